# Errors and warnings, as conditions.

# One field of each record. Where it is NULL, `absent` stands in, and that also gives the type.
field_of <- function(records, name, absent) {
  vapply(records, function(one) if (is.null(one[[name]])) absent else one[[name]], absent)
}

as_diagnostics <- function(notices) {
  data.frame(
    code = field_of(notices, "code", ""), is_error = field_of(notices, "isError", NA),
    message = field_of(notices, "message", ""), hint = field_of(notices, "hint", NA_character_),
    file = field_of(notices, "file", ""), line = field_of(notices, "line", 0), column = field_of(notices, "column", 0),
    is_note = field_of(notices, "isNote", FALSE)
  )
}

as_condition <- function(notices, kind) {
  text <- paste(field_of(notices, "text", ""), collapse = "\n\n")
  structure(
    list(message = text, call = NULL, diagnostics = as_diagnostics(notices)),
    class = c(paste0("popbox_", kind), kind, "condition")
  )
}

refuse <- function(message) {
  notice <- list(code = "E201", isError = TRUE, message = message, file = "run", text = message)
  stop(as_condition(list(notice), "error"))
}

# Signals a reply's notices, and gives its body. Despite faults, any body is good.
heed <- function(reply, despite_faults = FALSE) {
  has_error <- any(field_of(reply$notices, "isError", NA))
  if (has_error && (!despite_faults || is.null(reply$body))) stop(as_condition(reply$notices, "error"))
  for (notice in reply$notices) {
    if (notice$isNote) message(notice$text) else warning(as_condition(list(notice), "warning"))
  }
  reply$body
}

# The engine took the interrupt in order to stop cleanly, so it is raised anew.
pass_interrupt_on <- function() {
  signalCondition(structure(list(message = "", call = NULL), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
