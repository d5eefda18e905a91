"""The works that a report may cite."""

import re

_WORKS = {
    ("Cauchemez", 2009): "Cauchemez S, Donnelly CA, Reed C, et al. Household transmission of 2009 pandemic influenza A "
    "(H1N1) virus in the United States. N Engl J Med 2009;361:2619–27.",
    ("Fraser", 2011): "Fraser C, Cummings DAT, Klinkenberg D, Burke DS, Ferguson NM. Influenza transmission in "
    "households during the 1918 pandemic. Am J Epidemiol 2011;174:505–14.",
    ("Gordon", 2018): "Gordon A, Tsang TK, Cowling BJ, et al. Influenza transmission dynamics in urban households, "
    "Managua, Nicaragua, 2012–2014. Emerg Infect Dis 2018;24:1882–8.",
    ("Hoffman", 2014): "Hoffman MD, Gelman A. The No-U-Turn sampler: adaptively setting path lengths in Hamiltonian "
    "Monte Carlo. J Mach Learn Res 2014;15:1593–623.",
    ("Spiegelhalter", 2002): "Spiegelhalter DJ, Best NG, Carlin BP, van der Linde A. Bayesian measures of model "
    "complexity and fit. J R Stat Soc B 2002;64:583–639.",
    (
        "Sugimoto",
        2011,
    ): "Sugimoto et al. The effect of age on transmission of clinical 2009 pandemic influenza A (H1N1) "
    "during an outbreak in a camp and associated households in Washington State, United States. 2011.",
    (
        "Tsang",
        2019,
    ): "Tsang TK, Fang VJ, Ip DKM, et al. Indirect protection from vaccinating children against influenza "
    "in households. Nat Commun 2019;10:106.",
    ("Vehtari", 2021): "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C. Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Anal 2021;16:667–718.",
    ("Yang", 2006): "Yang Y, Longini IM, Halloran ME. Design and evaluation of prophylactic interventions using "
    "infectious disease incidence data from close contact groups. Appl Stat 2006;55:317–30.",
}


def cited(text: str) -> list[str]:
    """The works that a text names, as in 'Fraser et al. 2011' or 'Hoffman and Gelman (2014)'."""
    return [work for (name, year), work in _WORKS.items() if re.search(rf"{name} (et al\.|and \w+) \(?{year}", text)]
