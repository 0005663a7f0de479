\name{sweep_model}
\alias{sweep_model}
\title{Simulate each of several parameter sets}
\description{Runs a model once for each row of a table. Every set has the same seed.}
\usage{
sweep_model(model, sets, ..., summary = FALSE, threads = NULL)
}
\arguments{
  \item{model}{From \code{\link{read_model}}.}
  \item{sets}{A data frame whose columns are parameters, or the path of such a table.}
  \item{\dots}{The keys of a run, as for \code{\link{run_model}}.}
  \item{summary}{Whether to give each id's mean, sd and quantiles in place of the replicates.}
  \item{threads}{How many cores to use. The default is all.}
}
\value{
A data frame: \code{set}, the set's values, and the columns of a run. A set with a fault is cut short, with a warning.
The attribute \code{seed} repeats a stochastic sweep.
}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}')
sweep_model(model, data.frame(risk = c(0.1, 0.3)), until = 3, y0 = c(egg = 100))
}
