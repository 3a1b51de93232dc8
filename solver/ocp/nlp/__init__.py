"""The nonlinear program of one mesh: its functions, IPOPT, and the linear algebra under IPOPT."""
