# A model, and the way to the service that holds it.

new_service <- function() .Call(wrap__new_service) # nolint: object_usage_linter.

# It is "closed" if the service has been saved and read again.
answer <- function(service, verb, question = list(), job = NULL) {
  request <- list(job = job, verb = stats::setNames(list(question), verb))
  reply <- .Call(wrap__answer, service, request) # nolint: object_usage_linter.
  if (identical(reply, "interrupted")) pass_interrupt_on()
  reply
}

load_into <- function(service, job) answer(service, "check", list(isModelOnly = TRUE), job)

named_values <- function(records) stats::setNames(field_of(records, "value", 0), field_of(records, "id", ""))

read_model <- function(source, limits = NULL) {
  if (!is.list(source) && !(is.character(source) && length(source) > 0)) {
    refuse("a model is a path, JSON text or a list")
  }
  if (is.character(source)) source <- paste(source, collapse = "\n")
  is_path <- is.character(source) && !grepl("^\\s*[{]|\n", source)
  job <- if (is_path) list(path = normalizePath(source, mustWork = FALSE)) else list(text = source)
  job <- plain(c(job, list(limits = limits)))
  service <- new_service()
  checked <- heed(load_into(service, job))
  fields <- list(
    title = checked$title, columns = checked$columns,
    parameters = if (length(checked$parameters) > 0) named_values(checked$parameters),
    origin = list(name = job$path, model = heed(answer(service, "text")), limits = job$limits), service = service
  )
  structure(list2env(fields, parent = emptyenv()), class = "popbox_model")
}

ask <- function(model, ...) {
  if (!inherits(model, "popbox_model")) refuse("`model` must come from read_model()")
  reply <- answer(model$service, ...)
  if (!identical(reply, "closed")) return(reply)
  service <- new_service()
  load_into(service, list(name = model$origin$name, text = model$origin$model, limits = model$origin$limits))
  model$service <- service
  answer(service, ...)
}

print.popbox_model <- function(x, ...) {
  cat(sprintf("A popbox model: %s\n", x$title))
  cat(strwrap(paste("Columns:", toString(x$columns)), exdent = 2), sep = "\n")
  if (length(x$parameters) > 0) print(x$parameters)
  invisible(x)
}
