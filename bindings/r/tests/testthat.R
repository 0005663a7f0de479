library(testthat)
library(popbox)

test_check("popbox", stop_on_warning = TRUE)
