model <- read_model(eggs)

test_that("a sweep takes a data frame, beside those of its run", {
  weather <- data.frame(date = as.Date("2024-02-28") + 0:2, t = 7.3)
  swept <- sweep_model(model, data.frame(risk = c(0.013, 0.031)), y0 = c(egg = 80), environ = list(temp = weather))
  expect_equal(swept$set, rep(1:2, each = 4))
  expect_equal(swept$date, as.Date("2024-02-28") + swept$time)
  expect_equal(swept$egg, 80 * (1 - 7.3 * swept$risk)^swept$time)
})

test_that("a table may be a data frame, and takes an entry's keys", {
  frame <- data.frame(date = c("03/04/2024", "04/04/2024"), t = c(13.7, 21.3))
  expect_match(describe_table(frame, dates = "day-first"), "2024-04-03 to 2024-04-04")
  expect_match(describe_table(frame, dates = "month-first"), "2024-03-04 to 2024-04-04")
})

test_that("NULL and an empty list of parameters change nothing", {
  run <- function(...) run_model(model, until = 2, y0 = c(egg = 80), environ = list(temp = 7.3), ...)
  expect_equal(run(seed = NULL, parameters = list())$egg, 80 * 0.927^(0:2))
})

test_that("a check gives its warnings as rows", {
  expect_equal(nrow(check_model(model)), 0)
  expect_match(check_model(model, environ = list(temp = 1), parameters = c(risk = 0.5))$message, "outside the range")
})

test_that("a free cv has shapes and no error", {
  stage <- read_model('{
    "parameters": [{"id": "cv", "value": 0.3, "min": 0.2, "max": 1}],
    "populations": [{"id": "x", "processes": [{"id": "p", "arbiter": "ACC_ERLANG", "rate": 0.13, "cv": "cv"}]}]}')
  jumps <- 2 * 0.13 * 1:12
  counts <- data.frame(day = 1:12, left = round(1e4 * exp(-jumps) * (1 + jumps)))
  fitted <- fit_model(stage, fit = list(file = counts, columns = c(left = "x")), y0 = c(x = 1e4), seed = 1)
  shapes <- data.frame(parameter = "cv", best = 2, lowest = 2, highest = 2, cv_low = sqrt(0.5), cv_high = sqrt(0.5))
  expect_equal(attr(fitted, "shapes"), shapes)
  expect_identical(fitted$standard_error, NaN)
  expect_output(print(fitted), "shapes that the data allow")
})

test_that("a note is a message, which the stand-in gives once", {
  path <- saved('{"model": {"deterministic": false}, "environ": [{"id": "temp"}], "populations": [{"id": "egg"}],
    "transformations": [{"id": "laid", "value": "temp", "to": "egg"}]}')
  expect_message(run_model(read_model(path), until = 2, environ = list(temp = 2.3)), "rounded up or down")
  laying <- PopulationModel$new(path)
  expect_message(laying$sim(3, list(temp = c(2.3, 2.3))), "rounded up or down")
  expect_silent(laying$sim(3, list(temp = c(2.3, 2.3))))
})

test_that("a wrong argument is named", {
  expect_error(describe_model(model, "fit"), "`markdown` or `latex`", class = "popbox_error")
  expect_error(check_model(model, until = 3), "temp", class = "popbox_error")
  expect_error(snapshot_model(model, "eggs", environ = list(temp = 1)), "`eggs`", class = "popbox_error")
  expect_error(sweep_model(model, c(risk = 0.01)), "a path or a data frame", class = "popbox_error")
  expect_error(describe_table("absent.csv"), "absent.csv", class = "popbox_error")
})
