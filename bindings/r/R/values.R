# Makes the caller's values plain: doubles, strings, truths and lists. Data frames become files in memory.

as_text <- function(value) {
  if (inherits(value, "POSIXt")) {
    is_daily <- all(format(value, "%H%M%S") == "000000", na.rm = TRUE)
    has_summer_time <- any(as.POSIXlt(value)$isdst > 0, na.rm = TRUE)
    return(format(value, if (is_daily) "%F" else if (has_summer_time) "%FT%T%z" else "%FT%T"))
  }
  enc2utf8(as.character(value))
}

is_text <- function(value) is.character(value) || is.factor(value) || inherits(value, c("Date", "POSIXt"))

# A matrix goes by rows.
as_numbers <- function(value, key) {
  if (is.list(value)) value <- unlist(value)
  if (length(value) > 0 && !is.numeric(value) && !is.logical(value)) refuse(sprintf("`%s` must be numbers", key))
  as.double(if (is.matrix(value)) t(value) else value)
}

# Without names, sizes and parameters would be taken by position, or not at all.
as_named <- function(values, key) {
  if (length(values) > 0 && (is.null(names(values)) || !all(nzchar(names(values))) || anyDuplicated(names(values)))) {
    refuse(sprintf("each entry of `%s` needs a name of its own", key))
  }
  if (length(values) > 0) as.list(values)
}

plain_vector <- function(value, key) {
  if (is_text(value)) {
    if (anyNA(value)) refuse(sprintf("`%s` is NA", key))
    # R has no vector of one that differs from its only value.
    return(if (key == "free") as.list(as_text(value)) else as_text(value))
  }
  if (is.logical(value) && length(value) == 1 && !is.na(value)) value else as_numbers(value, key)
}

plain <- function(value, key = "") {
  if (is.null(value)) return(NULL)
  if (!is.null(names(value)) && !inherits(value, "POSIXlt")) {
    return(Map(plain, as_named(value, key), names(value)))
  }
  if (!is.list(value) || is.object(value)) return(plain_vector(value, key))
  Map(plain, value, sprintf("%s[[%d]]", key, seq_along(value)))
}

as_table <- function(frame) {
  column <- function(values, name) if (is_text(values)) as_text(values) else as_numbers(values, name)
  list(columns = Map(column, frame, names(frame)))
}

as_entry <- function(entry) {
  if (is.data.frame(entry)) list(file = entry) else if (is.numeric(entry)) as_numbers(entry, "environ") else entry
}

job_of <- function(run, threads = NULL) {
  files <- list()
  with_files <- function(value, key) {
    if (key == "environ" && is.list(value)) value <- lapply(value, as_entry)
    if (is.data.frame(value)) {
      name <- sprintf("<data frame %d>", length(files) + 1)
      files[[name]] <<- as_table(value)
      return(name)
    }
    if (!is.list(value) || is.object(value)) return(value)
    # R has no empty object that differs from an empty list.
    if (length(value) == 0) return(if (!key %in% c("parameters", "y0", "environ")) list())
    Map(with_files, value, if (is.null(names(value))) "" else names(value))
  }
  run <- plain(with_files(as_named(run, "..."), ""))
  list(run = run, files = files, threads = plain(threads, "threads"))
}

# The job, with the name of a verb's own `table`, which is a path or a data frame.
with_table <- function(job, table, key) {
  if (is.data.frame(table)) {
    job$table <- "<data frame>"
    job$files[[job$table]] <- as_table(table)
  } else if (is.character(table) && length(table) == 1) {
    job$table <- plain(unname(path.expand(table)), key)
  } else {
    refuse(sprintf("`%s` must be a path or a data frame", key))
  }
  job
}
