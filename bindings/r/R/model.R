# A model, and the jobs that it does.

read_model <- function(source, limits = NULL) {
  if (!is.list(source) && !(is.character(source) && length(source) > 0)) {
    refuse("a model is a path, JSON text or a list")
  }
  if (is.character(source)) source <- paste(source, collapse = "\n")
  is_path <- is.character(source) && !grepl("^\\s*[{]|\n", source)
  origin <- if (is_path) list(name = normalizePath(source, mustWork = FALSE)) else list(model = source)
  origin <- plain(c(origin, list(limits = limits)))
  opened <- .Call(wrap__open, origin) # nolint: object_usage_linter.
  reply <- heed(opened$reply)
  origin$model <- reply$text
  fields <- list(title = reply$title, columns = reply$columns, parameters = unlist(reply$parameters))
  structure(list2env(c(fields, list(origin = origin, host = opened$host)), parent = emptyenv()), class = "popbox_model")
}

ask <- function(model, verb, question) {
  if (!inherits(model, "popbox_model")) refuse("`model` must come from read_model()")
  reply <- .Call(wrap__answer, model$host, verb, question) # nolint: object_usage_linter.
  if (identical(reply, "closed")) {
    model$host <- .Call(wrap__open, model$origin)$host # nolint: object_usage_linter.
    reply <- .Call(wrap__answer, model$host, verb, question) # nolint: object_usage_linter.
  }
  if (identical(reply, "interrupted")) pass_interrupt_on()
  reply
}

print.popbox_model <- function(x, ...) {
  cat(sprintf("A popbox model: %s\n", x$title))
  cat(strwrap(paste("Columns:", toString(x$columns)), exdent = 2), sep = "\n")
  if (length(x$parameters) > 0) print(x$parameters)
  invisible(x)
}

as_frame <- function(columns, class, ...) {
  structure(list2DF(columns), class = c(class, "data.frame"), ...)
}

# R has no 30 February, so such dates stay text.
as_dates <- function(dates, calendar) {
  if (calendar == "360_day") return(dates)
  if (grepl("T", dates[1], fixed = TRUE)) as.POSIXct(sub("T", " ", dates), tz = "UTC") else as.Date(dates)
}

run_model <- function(model, ..., summary = FALSE, threads = NULL) {
  reply <- heed(ask(model, "table", request(list(...), summary = summary, threads = threads)), unless = "table")
  columns <- reply$table
  if (is.character(columns[["date"]]) && !reply$has_indicators) columns$date <- as_dates(columns$date, reply$calendar)
  if (is.character(columns[["year"]]) && reply$has_indicators) columns$year <- as.integer(columns$year)
  as_frame(columns, "popbox_run", seed = reply$seed, sites = reply$sites)
}

fit_model <- function(model, ..., threads = NULL) {
  reply <- heed(ask(model, "fit", request(list(...), threads = threads)))
  as_frame(
    reply$estimates, "popbox_fit",
    loss = reply$loss, aic = reply$aic, on_bounds = reply$on_bounds, seed = reply$seed,
    shapes = data.frame(parameter = as.character(reply$shapes$parameter), reply$shapes[-1])
  )
}

sample_model <- function(model, ..., threads = NULL) {
  reply <- heed(ask(model, "sample", request(list(...), threads = threads)))
  as_frame(
    reply$draws, "popbox_sample",
    estimates = list2DF(reply$estimates), count = length(reply$draws[[1]]),
    is_converged = reply$is_converged, seed = reply$seed
  )
}
