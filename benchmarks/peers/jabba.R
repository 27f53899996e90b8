# The study of `sharks init` in JABBA, from files to figures, with JABBA's default sampling.
# Arguments: the study's folder, and a folder for the figures.
folders <- commandArgs(trailingOnly = TRUE)
catch <- read.csv(file.path(folders[1], "catch.csv"))
index <- read.csv(file.path(folders[1], "index.csv"))

by_series <- function(column) {
  each <- lapply(split(index, index$series), function(own) own[[column]][match(catch$year, own$year)])
  data.frame(year = catch$year, each)
}

input <- JABBA::build_jabba(
  catch = catch, cpue = by_series("value"), se = by_series("se_log"), model.type = "Schaefer",
  r.prior = c(0.15, 0.4), K.prior = c(30000, 0.8), add.catch.CV = FALSE, verbose = FALSE
)
fit <- JABBA::fit_jabba(input, verbose = FALSE)
dir.create(folders[2])
JABBA::jabba_plots(fit, output.dir = folders[2], verbose = FALSE)
