"""Households with too many chains of transmission to list, summed over a weighted sample of them.

A *chain* gives each infected contact a generation: 1 if the community or a primary case infects them, 2 if not but
someone of generation 1 does, and so on. Under `dispersion` it also gives each case a level of infectiousness. Given the
chain, people's outcomes are independent, so missing covariates and test results are still summed exactly.

| Module | Job |
|---|---|
| `households` | Those households as plain arrays |
| `kernel` | The probability of each chain, and its gradient |
| `proposal`, `drawing` | Chains that agree with the data, and their weights |
| `sums` | The likelihood and the sources of infection, from such chains |
| `settling` | At which values of the parameters to draw, and how many chains |
"""
