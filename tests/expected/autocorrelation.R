# Writes autocorrelation.json. Run from the repository root: Rscript tests/expected/autocorrelation.R
suppressMessages({library(spdep); library(jsonlite)})

map <- sf::st_read("examples/columbus.gpkg", quiet = TRUE)
x <- map$CRIME
several <- list(map$CRIME, map$INC, map$HOVAL)
colour <- factor(map$CP)

# The same variants as in tests/support/enumeration.py.
neighbours <- poly2nb(map)
binary <- nb2mat(neighbours, style = "B")
i <- row(binary) - 1
j <- col(binary) - 1
unequal <- binary * (1 + (7 * i + 3 * j) %% 5) * ((i + 2 * j) %% 11 != 0)
islands <- binary * !(i %in% c(0, 19, 48) | j %in% c(0, 19, 48))
as_weights <- function(matrix) suppressWarnings(mat2listw(matrix))
by_rows <- function(matrix) matrix / pmax(rowSums(matrix), 1)
variants <- list(rows = by_rows(binary), binary = binary, unequal = unequal, islands = by_rows(islands))

moments <- function(test) unname(test$estimate)
results <- lapply(variants, function(matrix) {
  w <- as_weights(matrix)
  local <- localmoran(x, w, zero.policy = TRUE, conditional = TRUE)
  gi <- attr(localG(x, w, zero.policy = TRUE, return_internals = TRUE), "internals")
  joins <- joincount.multi(colour, w, zero.policy = TRUE)
  list(
    moran_normality = moments(moran.test(x, w, FALSE, TRUE)),
    moran_randomisation = moments(moran.test(x, w, TRUE, TRUE)),
    geary_normality = moments(geary.test(x, w, FALSE, TRUE)),
    geary_randomisation = moments(geary.test(x, w, TRUE, TRUE)),
    getis_ord = moments(suppressWarnings(globalG.test(x, w, zero.policy = TRUE))),
    joins = list(BB = unname(joins["1:1", 1:3]), BW = unname(joins["1:0", 1:3]), WW = unname(joins["0:0", 1:3])),
    local_moran = unname(local[, "Ii"]),
    local_moran_z = unname(local[, "Z.Ii"]),
    local_moran_p = unname(local[, 5]),
    local_geary = as.vector(localC(x, w, zero.policy = TRUE)),
    gi = unname(gi[, 1]),
    gi_z = unname(gi[, 4])
  )
})

for (style in c("W", "B")) {
  star <- localG(x, nb2listw(include.self(neighbours), style = style), return_internals = TRUE)
  name <- if (style == "W") "rows" else "binary"
  results[[name]]$gi_star <- unname(attr(star, "internals")[, 1])
  results[[name]]$gi_star_z <- as.vector(star)
}

w <- nb2listw(neighbours)
p <- results$rows$local_moran_p
events <- round(map$CRIME)
results$adjusted <- list(
  fdr = p.adjust(p, "BH"),
  bonferroni = p.adjust(p, "bonferroni"),
  neighbour_count = p.adjustSP(p, neighbours, "bonferroni")
)
results$bivariate <- unname(localmoran_bv(x, map$INC, w, nsim = 9)[, 1])
results$multivariate_geary <- as.vector(localC(several, w))
results$rates <- suppressMessages(EBImoran.mc(events, 100 * map$HOVAL, w, 9))$z
results$rates_without_spread <- suppressMessages(EBImoran.mc(round(map$HOVAL / 3), 100 * map$HOVAL, w, 9))$z
results$correlogram <- unname(sp.correlogram(neighbours, x, 7, "I", zero.policy = TRUE)$res)
results$spdep <- as.character(packageVersion("spdep"))
write_json(results, "tests/expected/autocorrelation.json", digits = I(13), auto_unbox = TRUE, na = "null")
