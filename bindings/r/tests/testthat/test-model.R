model <- read_model(eggs)

test_that("a run takes the keys of a run, and gives a data frame", {
  rows <- run_model(model, y0 = c(egg = 80L), parameters = list(risk = 0.025), environ = list(temp = c(a = 20, b = 10)))
  expect_s3_class(rows, "data.frame")
  expect_equal(as.list(rows), list(time = 0:2, egg = c(80, 40, 30), chance = c(0, 0.5, 0.25)), ignore_attr = "sites")
  expect_output(print(rows, n = 1), "2 more rows")
})

test_that("a model may be a path or a list, and survives saving", {
  expect_equal(read_model(saved(eggs))$parameters, c(fixed = 2, risk = 0.01))
  expect_equal(read_model(list(populations = list(list(id = "pupa"))))$columns, "pupa")
  again <- unserialize(serialize(model, NULL))
  expect_equal(run_model(again, until = 1, y0 = c(egg = 10), environ = list(temp = 50))$egg, c(10, 5))
})

test_that("a data frame brings its dates and its stations", {
  weather <- data.frame(place = rep(c("a,\"b", "vale"), each = 2), day = as.Date("2024-02-28") + 0:1, t = 1:4 * 10)
  rows <- run_model(model, y0 = c(egg = 100), environ = list(temp = weather[1:2, -1]))
  expect_equal(rows$date, as.Date("2024-02-28") + 0:2)
  weather$t[4] <- NA
  environ <- list(temp = list(file = weather, site = "place"))
  indicators <- list(left = c("final", "egg"))
  expect_warning(
    sites <- run_model(model, y0 = c(egg = 100), environ = environ, indicators = indicators),
    "at place vale", class = "popbox_warning"
  )
  expect_equal(sites$place, unique(weather$place))
  expect_equal(sites$left, c(72, NaN))
})

test_that("the seed that is reported repeats the run", {
  run <- function(...) {
    run_model(model, until = 5, y0 = c(egg = 1e4), environ = list(temp = 9), deterministic = FALSE, replicates = 3, ...)
  }
  first <- run()
  expect_equal(run(seed = attr(first, "seed"), threads = 1), first)
  expect_length(unique(split(first$egg, first$replicate)), 3)
})

test_that("faults are conditions that name their cause", {
  fault <- expect_error(read_model('{"populatoins": []}'), "populations", class = "popbox_error")
  expect_equal(fault$diagnostics$column[1], 2)
  expect_error(run_model(model, environ = list(temp = c(1, NA))), "element 1", class = "popbox_error")
  expect_error(run_model(model, environ = list(temp = 1), until = NA), "until", class = "popbox_error")
  expect_error(run_model(model, environ = list(temp = 1:2), until = 5), "temp", class = "popbox_error")
  expect_error(run_model(model, environ = list(temp = 1), untl = 5), "until", class = "popbox_error")
  expect_error(run_model(model, environ = list(temp = mean)), class = "popbox_error")
  expect_error(run_model(model, 20), "name", class = "popbox_error")
  expect_error(run_model(eggs), "read_model", class = "popbox_error")
})

test_that("a fit finds the truth, a sample covers it, and everything plots", {
  counts <- data.frame(day = 1:6, left = round(1e4 * 0.8^(1:6)))
  fit <- list(file = counts, columns = c(left = "egg"), loss = "poisson", free = "risk")
  keys <- list(model, y0 = c(egg = 1e4), environ = list(temp = 10), seed = 1)
  fitted <- do.call(fit_model, c(keys, list(fit = fit)))
  expect_equal(coef(fitted), c(risk = 0.02), tolerance = 1e-3)
  draws <- do.call(sample_model, c(keys, list(fit = fit)))
  expect_equal(sd(draws$risk), fitted$standard_error, tolerance = 0.2)
  expect_output(print(draws), "from converged chains")
  bands <- do.call(run_model, c(keys, list(draws = draws, until = 3, summary = TRUE)))
  expect_equal(bands$egg.median[4], 5120, tolerance = 1e-2)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (result in list(fitted, draws, bands)) expect_identical(plot(result), result)
})

test_that("an interrupt stops a job, and a forked process can run one", {
  skip_if_not(dir.exists("/proc/self/task"), "only Linux shows when the job's threads have started")
  keys <- list(model, y0 = c(egg = 1e6), environ = list(temp = 1e-3), deterministic = FALSE, summary = TRUE)
  parent <- Sys.getpid()
  do.call(run_model, c(keys, replicates = 4))
  threads <- function() list.files(file.path("/proc", parent, "task"))
  idle <- threads()
  child <- parallel::mcparallel({
    rows <- nrow(do.call(run_model, c(keys, replicates = 4)))
    while (all(threads() %in% idle)) Sys.sleep(0.01)
    tools::pskill(parent, tools::SIGINT)
    rows
  })
  outcome <- tryCatch(do.call(run_model, c(keys, until = 1e5, replicates = 1e6)), interrupt = function(...) "stopped")
  expect_equal(outcome, "stopped")
  expect_equal(parallel::mccollect(child)[[1]], 101)
})
