# Runs tests/requests through the installed package, from the root of a checkout. The tarball has no such folder.

library(popbox)
library(testthat)

answer <- function(case) {
  if (case$verb == "table") return(describe_table(case$arguments$file))
  do.call(paste0(case$verb, "_model"), c(list(read_model(case$model)), case$arguments, case$run))
}

# The result, which is NULL after a refusal, and the codes of all that was said.
outcome_of <- function(case) {
  codes <- character()
  hear <- function(condition) {
    text <- conditionMessage(condition)
    codes <<- c(codes, regmatches(text, gregexpr("(?<=\\[)[EW]\\d+(?=\\]: )", text, perl = TRUE))[[1]])
    tryInvokeRestart("muffleWarning")
    tryInvokeRestart("muffleMessage")
  }
  result <- tryCatch(
    withCallingHandlers(answer(case), popbox_warning = hear, popbox_error = hear, message = hear),
    popbox_error = function(...) NULL
  )
  list(result = result, codes = sort(unique(c(codes, if (case$verb == "check") result$code))))
}

# Each number by itself, since expect_equal() would judge their mean difference.
expect_close <- function(found, wanted, tolerance) {
  expect_identical(as.character(names(found)), as.character(names(wanted)))
  wanted <- vapply(unname(wanted), function(cell) if (is.null(cell)) NaN else cell, 0)
  expect_identical(is.na(unname(found)), is.na(wanted))
  expect_true(all(abs(found - wanted) <= tolerance * abs(wanted), na.rm = TRUE))
}

expect_columns <- function(frame, columns) {
  expect_identical(names(frame), names(columns))
  for (name in names(columns)) {
    if (is.character(columns[[name]][[1]])) {
      expect_identical(as.character(frame[[name]]), unlist(columns[[name]]))
    } else {
      expect_close(frame[[name]], columns[[name]], 1e-12)
    }
  }
}

expect_fitted <- function(fit, fitted) {
  expect_close(coef(fit), fitted$parameters, 1e-4)
  for (kind in c("sd", "dispersion")) expect_close(attr(fit, kind), fitted[[kind]], 1e-4)
}

paths <- normalizePath(Sys.glob("tests/requests/*.json"))
stopifnot(length(paths) > 0)
setwd("tests/requests/files")

for (path in paths) {
  test_that(basename(path), {
    case <- jsonlite::read_json(path)
    outcome <- outcome_of(case)
    result <- outcome$result
    wanted <- case$reply
    expect_identical(outcome$codes, as.character(wanted$codes))
    switch(c(setdiff(names(wanted), "codes"), "refusal")[1],
      isSound = expect_s3_class(result, "data.frame"),
      contains = for (part in wanted$contains) expect_match(result, part, fixed = TRUE),
      columns = expect_columns(result, wanted$columns),
      fitted = expect_fitted(result, wanted$fitted),
      means = expect_close(colMeans(result[attr(result, "estimates")$parameter]), wanted$means, 0.05),
      refusal = expect_null(result),
      fail("this kind of reply is unknown")
    )
  })
}
