# The R side of peers.py: Rscript peers.R TASK FOLDER. Prints the seconds and the processor seconds of the work alone.
arguments <- commandArgs(trailingOnly = TRUE)
task <- arguments[1]
folder <- arguments[2]

given <- function(name) {
  path <- file.path(folder, name)
  readBin(path, "double", file.size(path) / 8)
}

timed <- function(work) {
  taken <- system.time(answer <- work)
  writeBin(as.double(answer), file.path(folder, "answer"))
  cat(taken[["elapsed"]], taken[["user.self"]] + taken[["sys.self"]], "\n")
}

package <- c(mvrnorm = "MASS", variogram = "gstat", bam = "mgcv", discrete_bam = "mgcv")[[task]]
if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 3)

if (task == "mvrnorm") {
  places <- cbind(given("x"), given("y"))
  timed(mean(mvrnorm(given("days"), numeric(nrow(places)), exp(-as.matrix(dist(places)) / given("range")))^2))
} else if (task == "variogram") {
  places <- data.frame(x = given("x"), y = given("y"))
  fields <- matrix(given("fields"), nrow(places))
  one_day <- function(z) variogram(z ~ 1, ~ x + y, data = cbind(places, z), boundaries = given("edges"))$gamma
  timed(rowMeans(apply(fields, 2, one_day)))
} else {
  columns <- c("amount", "lon", "lat", "elevation", "cos1", "sin1", "cos2", "sin2", "trend")
  wet <- as.data.frame(sapply(columns, given))
  model <- amount ~ s(lon, lat) + elevation + cos1 + sin1 + cos2 + sin2 + trend
  timed(bam(model, Gamma("log"), wet, discrete = task == "discrete_bam")$linear.predictors)
}
