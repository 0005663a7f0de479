\name{snapshot_model}
\alias{snapshot_model}
\title{Look inside a population}
\description{Gives what a population holds at the end of the first replicate: its classes, or a sample of its individuals.}
\usage{
snapshot_model(model, population, ...)
}
\arguments{
  \item{model}{From \code{\link{read_model}}.}
  \item{population}{The population's id.}
  \item{\dots}{The keys of a run, as for \code{\link{run_model}}.}
}
\value{A data frame with a column for each counter or attribute, and the \code{amount} that has those values.
  Its attribute \code{seed} repeats a stochastic run.}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "AGE_CONST", "value": "risk"}]}]}')
snapshot_model(model, "egg", until = 3, y0 = c(egg = 100))
}
