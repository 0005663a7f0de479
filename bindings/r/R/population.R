# Stands in for PopJSON's wrapper, population.R.

ids_of <- function(names) as.list(stats::setNames(seq_along(names), names))

as_sets <- function(prs) {
  if (is.data.frame(prs)) prs <- as.matrix(prs)
  if (is.matrix(prs)) lapply(seq_len(nrow(prs)), function(row) prs[row, ]) else as.list(prs)
}

# `values` is columns x rows x replicates x sets.
part_of <- function(values, columns, rows, boil) {
  part <- aperm(values[columns, rows, , , drop = FALSE])
  if (boil) part <- colMeans(aperm(part, c(2, 1, 3, 4)), na.rm = TRUE)
  if (dim(part)[1] == 1) dim(part) <- dim(part)[-1]
  part
}

PopulationModel <- R6Class("PopulationModel",
  private = list(model = NULL, latest = NULL, old_iret = FALSE),
  public = list(
    numpop = NULL, numpar = NULL, numint = NULL, numenv = NULL, stoch = NULL,
    param = NULL, parmin = NULL, parmax = NULL,
    popnames = NULL, parnames = NULL, intnames = NULL, envnames = NULL,
    popids = NULL, parids = NULL, intids = NULL, envids = NULL,
    initialize = function(filename, old_iret = FALSE) {
      private$old_iret <- old_iret
      private$model <- read_model(sub("[.](dylib|so|dll)$", ".json", filename))
      body <- heed(ask(private$model, "names"))
      for (kind in c("pop", "par", "int", "env")) {
        names <- body[[paste0(kind, "names")]]
        self[[paste0(kind, "names")]] <- names
        self[[paste0("num", kind)]] <- length(names)
        self[[paste0(kind, "ids")]] <- ids_of(names)
      }
      for (field in c("param", "parmin", "parmax")) self[[field]] <- body[[field]]
      self$stoch <- as.integer(body$stoch)
      private$latest <- self$param
    },
    sim = function(ftime, envir = list(), pr = NULL, prs = NULL, y0 = list(), rep = 1,
                   file0 = "", file1 = "", boil = FALSE) {
      sets <- if (length(prs) > 0) as_sets(prs) else list(if (length(pr) > 0) pr else self$param)
      sets <- lapply(unname(sets), as_numbers, "pr")
      envir <- as_named(envir, "envir")
      seed <- if (self$stoch) sample.int(.Machine$integer.max, 1)
      question <- list(ftime = ftime, y0 = as_named(y0, "y0"), rep = rep, seed = seed)
      question <- plain(c(question, list(file0 = path.expand(file0), file1 = path.expand(file1))))
      question <- c(question, list(sets = sets, envir = Map(as_numbers, envir, names(envir))))
      body <- heed(ask(private$model, "sim", question), despite_faults = TRUE)
      private$latest <- sets[[length(sets)]]
      values <- array(body$values, c(self$numpop + self$numint, ftime, abs(rep), length(sets)))
      list(
        success = sum(body$successes > 0),
        ret = part_of(values, seq_len(self$numpop), seq_len(ftime), boil),
        iret = part_of(values, self$numpop + seq_len(self$numint), if (private$old_iret) -1 else seq_len(ftime), boil)
      )
    },
    define_function = function(name, count) {
      evaluate <- function(...) {
        question <- list(name = name, arguments = as_numbers(list(...), name), pr = private$latest)
        heed(ask(private$model, "function", question))
      }
      evaluate(numeric(count))
      evaluate
    },
    destroy = function() invisible(self)
  )
)
