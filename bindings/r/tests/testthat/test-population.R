model <- PopulationModel$new(sub("json$", "dylib", saved(eggs)))

test_that("it has the wrapper's fields", {
  expect_equal(c(model$numpop, model$numpar, model$numint, model$numenv, model$stoch), c(1, 1, 1, 1, 0))
  expect_equal(c(model$param, model$parmin, model$parmax), c(0.01, 0, 0.04))
  expect_equal(model$parids[["risk"]], 1)
  expect_equal(model$define_function("scaled", 1)(30), 0.3)
})

test_that("sim lays out replicates, sets and intermediates", {
  one <- model$sim(3, envir = list(temp = c(50, 25)), y0 = list(egg = 80), rep = 2)
  expect_equal(dim(one$ret), c(2, 3, 1))
  expect_equal(one$ret[2, , 1], c(80, 40, 30))
  expect_equal(one$iret[1, , 1], c(0, 0.5, 0.25))
  old <- PopulationModel$new(saved(eggs), old_iret = TRUE)
  expect_equal(old$sim(3, envir = list(temp = c(50, 25)))$iret[1, , 1], c(0.5, 0.25))
  sets <- model$sim(2, envir = list(temp = 10), prs = list(0.01, 0.02), y0 = list(egg = 10))
  expect_equal(sets$ret[, 1, 2, 1], c(9, 8))
  boiled <- model$sim(2, envir = list(temp = 10), prs = matrix(1:2 / 100), y0 = c(egg = 10), rep = 3, boil = TRUE)
  expect_equal(boiled$ret[, 2, 1], c(9, 8))
  still <- model$sim(3, envir = list(temp = c(50, 25)), y0 = list(egg = 80), rep = -1)
  expect_equal(c(still$ret, still$iret), c(80, 80, 80, 0, 0.5, 0.25))
})

test_that("a run resumes from its state file", {
  state <- tempfile()
  model$sim(2, envir = list(temp = 50), y0 = list(egg = 80), file1 = state)
  expect_equal(model$sim(2, envir = list(temp = 25), file0 = state)$ret[1, , 1], c(40, 30))
})

test_that("a failed run is NaN with a warning, and a wrong call is an error", {
  expect_warning(short <- model$sim(9, envir = list(temp = 1:2), y0 = list(egg = 1)), "temp", class = "popbox_warning")
  expect_equal(c(short$success, unique(c(short$ret))), c(0, NaN))
  expect_error(model$sim(2, pr = 1:2), "takes 1", class = "popbox_error")
  expect_error(model$sim(2, y0 = list(eggs = 1)), "no population `eggs`", class = "popbox_error")
})
