# Errors and warnings, as conditions.

as_condition <- function(findings, kind) {
  field <- function(name, absent) {
    vapply(findings, function(one) if (is.null(one[[name]])) absent else one[[name]], absent)
  }
  absent <- list(code = "", is_error = NA, message = "", hint = NA_character_, file = "", line = 0, column = 0)
  diagnostics <- as.data.frame(Map(field, names(absent), absent))
  structure(
    list(message = paste(field("text", ""), collapse = "\n\n"), call = NULL, diagnostics = diagnostics),
    class = c(paste0("popbox_", kind), kind, "condition")
  )
}

refuse <- function(message) {
  finding <- list(code = "E201", is_error = TRUE, message = message, file = "run", text = message)
  stop(as_condition(list(finding), "error"))
}

# Signals a reply's findings. Despite faults, a reply that has the field `unless` is good.
heed <- function(reply, unless = "") {
  has_error <- any(vapply(reply$findings, function(one) one$is_error, NA))
  if (has_error && !unless %in% names(reply)) stop(as_condition(reply$findings, "error"))
  for (finding in reply$findings) {
    if (finding$is_note) message(finding$text) else warning(as_condition(list(finding), "warning"))
  }
  reply
}

# The engine took the interrupt in order to stop cleanly, so it is raised anew.
pass_interrupt_on <- function() {
  signalCondition(structure(list(message = "", call = NULL), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
