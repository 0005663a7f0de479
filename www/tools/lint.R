# Lints all the R in the repository.

options(lintr.linter_file = normalizePath("bindings/r/.lintr"))
# The linter knows the package's functions from other files only if they are loaded.
R6Class <- R6::R6Class
for (file in list.files("bindings/r/R", full.names = TRUE)) source(file)

files <- list.files(c("benches", "bindings/r", "www/tools"), "[.]R$", recursive = TRUE, full.names = TRUE)
found <- Filter(length, lapply(files, lintr::lint))
for (lints in found) print(lints)
quit(status = as.integer(length(found) > 0 || length(files) == 0))
