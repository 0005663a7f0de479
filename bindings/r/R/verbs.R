# The jobs that a model does.

check_model <- function(model, ...) {
  reply <- ask(model, "check", job = job_of(list(...)))
  if (is.null(reply$body)) heed(reply)
  as_diagnostics(reply$notices)
}

describe_model <- function(model, to = "markdown") heed(ask(model, "describe", plain(list(to = to))))

compile_model <- function(model, standalone = FALSE) {
  heed(ask(model, "compile", plain(list(standalone = standalone))))$code
}

convert_model <- function(model, to) heed(ask(model, "convert", plain(list(to = to))))

describe_table <- function(file, ...) {
  job <- with_table(job_of(list()), file, "file")
  heed(answer(new_service(), "table", list(file = job$table, keys = plain(as_named(list(...), "..."))), job))
}

as_frame <- function(columns, class, ...) {
  structure(list2DF(columns), class = c(class, "data.frame"), ...)
}

# R has no 30 February, so such dates stay text.
as_dates <- function(dates, calendar) {
  if (calendar == "360_day") return(dates)
  if (grepl("T", dates[1], fixed = TRUE)) as.POSIXct(sub("T", " ", dates), tz = "UTC") else as.Date(dates)
}

columns_of <- function(frame) {
  columns <- stats::setNames(lapply(frame$columns, `[[`, "cells"), field_of(frame$columns, "name", ""))
  if (is.character(columns[["date"]]) && !frame$hasIndicators) columns$date <- as_dates(columns$date, frame$calendar)
  if (is.character(columns[["year"]]) && frame$hasIndicators) columns$year <- as.integer(columns$year)
  columns
}

run_model <- function(model, ..., summary = FALSE, threads = NULL) {
  reply <- ask(model, "run", plain(list(summary = summary)), job_of(list(...), threads))
  frame <- heed(reply, despite_faults = TRUE)$frame
  as_frame(columns_of(frame), "popbox_run", seed = frame$seed, sites = frame$sites)
}

sweep_model <- function(model, sets, ..., summary = FALSE, threads = NULL) {
  job <- with_table(job_of(list(...), threads), sets, "sets")
  frame <- heed(ask(model, "sweep", plain(list(sets = job$table, summary = summary)), job), despite_faults = TRUE)$frame
  as_frame(columns_of(frame), NULL, seed = frame$seed)
}

snapshot_model <- function(model, population, ...) {
  frame <- heed(ask(model, "snapshot", plain(list(population = population)), job_of(list(...))))
  as_frame(columns_of(frame), NULL, seed = frame$seed)
}

# The lower or the upper end of each record's interval.
end_of <- function(records, name, end) vapply(records, function(one) one[[name]][[end]], 0)

fit_model <- function(model, ..., threads = NULL) {
  report <- heed(ask(model, "fit", job = job_of(list(...), threads)))
  estimates <- list(
    parameter = field_of(report$estimates, "id", ""), estimate = field_of(report$estimates, "value", 0),
    standard_error = field_of(report$estimates, "standardError", NaN)
  )
  shapes <- data.frame(
    parameter = field_of(report$shapes, "id", ""), best = field_of(report$shapes, "best", 0),
    lowest = end_of(report$shapes, "allowed", 1), highest = end_of(report$shapes, "allowed", 2),
    cv_low = end_of(report$shapes, "cv", 1), cv_high = end_of(report$shapes, "cv", 2)
  )
  as_frame(
    estimates, "popbox_fit",
    loss = report$loss, aic = report$aic, on_bounds = report$onBounds, seed = report$seed, shapes = shapes,
    sd = named_values(report$sd), dispersion = named_values(report$dispersion)
  )
}

sample_model <- function(model, ..., threads = NULL) {
  report <- heed(ask(model, "sample", job = job_of(list(...), threads)))
  each <- report$estimates
  estimates <- data.frame(
    parameter = field_of(each, "id", ""), mean = field_of(each, "mean", 0), sd = field_of(each, "sd", 0),
    q025 = end_of(each, "interval", 1), q975 = end_of(each, "interval", 2),
    r_hat = field_of(each, "rHat", 0), effective_size = field_of(each, "effectiveSize", 0)
  )
  draws <- columns_of(report$draws)
  as_frame(
    draws, "popbox_sample",
    estimates = estimates, count = length(draws[[1]]), is_converged = report$isConverged, seed = report$seed
  )
}
