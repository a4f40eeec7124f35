# spatialreg's side of one job. Arguments: the job, the layer, and its queen weights as GAL.
suppressMessages({library(spdep); library(spatialreg)})
given <- commandArgs(trailingOnly = TRUE)
data <- sf::st_drop_geometry(sf::st_read(given[2], quiet = TRUE))
weights <- nb2listw(read.gal(given[3]))
estimate <- if (given[1] == "ml_lag") lagsarlm else errorsarlm
time <- system.time(fit <- estimate(y ~ x1 + x2 + x3, data, weights, method = "Matrix"))
answer <- unname(c(fit$coefficients, fit$rho, fit$lambda, fit$rho.se, fit$lambda.se))
result <- list(seconds = time[["elapsed"]], answer = answer)
cat(jsonlite::toJSON(result, digits = 12, auto_unbox = TRUE), "\n")
