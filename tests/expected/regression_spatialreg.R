# Write regression_points.csv (simulated) and regression_spatialreg.json.
# Run from the project's root: Rscript tests/expected/regression_spatialreg.R
suppressMessages({library(sf); library(spdep); library(spatialreg); library(lmtest)})

set.seed(1)
n <- 450
points <- round(data.frame(east = runif(n), north = runif(n), y = 0, a = rnorm(n), b = rexp(n)), 5)
nearest <- knn2nb(knearneigh(as.matrix(points[1:2]), 5))
w <- nb2mat(nearest)
errors <- solve(diag(n) - 0.3 * w, rnorm(n) * (0.6 + 0.4 * points$b))
points$y <- round(c(solve(diag(n) - 0.45 * w, 1 + points$a - 0.7 * points$b + errors)), 5)
write.csv(points, "tests/expected/regression_points.csv", row.names = FALSE)

likelihood <- function(fit, weights) {
  found <- list(
    estimates = unname(c(fit$coefficients, fit$rho, fit$lambda)),
    std_errors = unname(c(fit$rest.se, fit$rho.se, fit$lambda.se)),
    log_likelihood = c(fit$LL), aic = AIC(fit), bic = BIC(fit),
    likelihood_ratio = c(LR1.Sarlm(fit)$statistic)
  )
  if (fit$type %in% c("lag", "mixed")) found$lm_remaining <- c(fit$LMtest)
  if (fit$type == "lag" && weights$style == "W" && all(card(weights$neighbours) > 0)) {
    found$impacts <- lapply(unclass(impacts(fit, listw = weights))[1:3], unname)
  }
  found
}

models <- function(formula, data, weights, second = NULL) {
  tight <- list(tol.opt = 1e-12)
  fit <- function(method, ...) {
    likelihood(method(formula, data, weights, zero.policy = TRUE, control = tight, ...), weights)
  }
  ols <- lm(formula, data)
  moran <- lm.morantest(ols, weights, zero.policy = TRUE)
  tests <- suppressWarnings(lm.LMtests(ols, weights, zero.policy = TRUE, test = "all"))
  found <- list(
    lag = fit(lagsarlm), error = fit(errorsarlm),
    residual_moran = unname(moran$estimate), ols_aic = AIC(ols),
    lm = lapply(tests, function(test) c(test$statistic)),
    breusch_pagan = unname(bptest(ols, studentize = FALSE)$statistic),
    koenker_bassett = unname(bptest(ols)$statistic)
  )
  if (!is.null(second)) {
    tight <- list(opt_control = list(rel.tol = 1e-12, sing.tol = 1e-20))
    found$combined <- likelihood(sacsarlm(formula, data, weights, control = tight), weights)
    found$combined_two <- likelihood(
      sacsarlm(formula, data, weights, listw2 = second, control = tight), weights
    )
    tight <- list(tol.opt = 1e-12)
    found$durbin <- fit(lagsarlm, Durbin = TRUE)
    found$durbin_error <- fit(errorsarlm, Durbin = TRUE)
    found$durbin_impacts <- lapply(
      unclass(impacts(lagsarlm(formula, data, weights, Durbin = TRUE, control = tight),
                      listw = weights))[1:3], unname
    )
    found$slx <- unname(coef(lmSLX(formula, data, weights)))
    found$no_predictors <- likelihood(
      lagsarlm(update(formula, . ~ 1), data, weights, control = tight), list(style = "")
    )
  }
  found
}

columbus <- st_read("examples/columbus.gpkg", quiet = TRUE)
queen <- poly2nb(columbus)
crime <- CRIME ~ INC + HOVAL
second_order <- nb2listw(nblag(queen, 2)[[2]])
ten_nearest <- nb2listw(knn2nb(knearneigh(as.matrix(points[1:2]), 10)))
results <- list(
  spatialreg = as.character(packageVersion("spatialreg")),
  columbus = models(crime, columbus, nb2listw(queen), second_order),
  columbus_binary = models(crime, columbus, nb2listw(queen, style = "B")),
  columbus_islands = models(
    crime, columbus, nb2listw(droplinks(queen, c(5, 30, 42)), zero.policy = TRUE)
  ),
  points = models(y ~ a + b, points, nb2listw(nearest), ten_nearest)
)
jsonlite::write_json(
  results, "tests/expected/regression_spatialreg.json", digits = 13, auto_unbox = TRUE, pretty = TRUE
)
