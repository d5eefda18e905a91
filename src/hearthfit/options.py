"""Checked, immutable options. A key in an analysis file is the keyword of the same name in Python."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NoReturn, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from hearthfit.errors import InputError, suggestion

Value = TypeVar("Value")


class _ReadOnlyDict(dict):
    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Options cannot be changed in place. Make a new object with replace(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return type(self), (dict(self),)


Named = Annotated[dict[str, Value], AfterValidator(_ReadOnlyDict)]


class UnknownKey(InputError):
    def __init__(self, key: str, known: Iterable[str]) -> None:
        self.key, self.known = key, tuple(known)
        super().__init__(f"'{key}' is not a known key. {suggestion(key, self.known)}")

    def among(self, *more: str) -> "UnknownKey":
        """The same error for a table of an analysis file, which has further keys."""
        return UnknownKey(self.key, (*self.known, *more))

    def __reduce__(self) -> tuple[type, tuple[str, tuple[str, ...]]]:
        return type(self), (self.key, self.known)


class Options(BaseModel):
    """A set of keywords. A wrong one raises an InputError that offers the nearest right one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **options: Any) -> None:
        for key in options:
            if key not in type(self).model_fields:
                raise UnknownKey(key, type(self).model_fields)
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise InputError(_explain(error, type(self))) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some options changed."""
        return type(self)(**{name: getattr(self, name) for name in self.model_fields_set} | changes)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return [(name, value) for name, value in self if name in self.model_fields_set]


def _explain(error: ValidationError, options: type[Options]) -> str:
    # A union reports one fault for each of its branches, so gather them by key.
    by_key: dict[str, list[Any]] = {}
    for fault in error.errors():
        by_key.setdefault(str(fault["loc"][0]) if fault["loc"] else "", []).append(fault)
    return "\n".join(_explain_key(key, faults, options) for key, faults in by_key.items())


def _explain_key(key: str, faults: list[Mapping[str, Any]], options: type[Options]) -> str:
    by_type = {fault["type"]: fault for fault in faults}
    value = faults[0]["input"]
    if "value_error" in by_type:
        return (f"{key}: " if key else "") + str(by_type["value_error"]["ctx"]["error"])
    if "missing" in by_type:
        return f"'{key}' is needed and has no default. {options.model_fields[key].description or ''}".strip()
    if "literal_error" in by_type and isinstance(value, str):
        choices = by_type["literal_error"]["ctx"]["expected"].split("'")[1::2]
        if choices:
            return f"{key} = '{value}' is not known. {suggestion(value, choices)}"
    inner = [str(part) for part in faults[0]["loc"][1:]] if len(faults) == 1 else []
    wanted = " or ".join(dict.fromkeys(fault["msg"].removeprefix("Input should ") for fault in faults))
    wanted = wanted.replace("valid tuple", "list").replace("valid dictionary", "table of names and values")
    return f"{'.'.join([key, *inner])} = {value!r} cannot be used: it should {wanted}."
