"""Several outcomes in a design: factors, covariates, subjects and strata."""
