\name{run_model}
\alias{run_model}
\alias{print.popbox_run}
\alias{plot.popbox_run}
\title{Simulate a model}
\description{Runs a model at one site or at many. An interrupt stops it.}
\usage{
run_model(model, ..., summary = FALSE, threads = NULL)
\method{print}{popbox_run}(x, n = 10, ...)
\method{plot}{popbox_run}(x, ids = NULL, ...)
}
\arguments{
  \item{model}{From \code{\link{read_model}}.}
  \item{\dots}{The keys of a run, such as \code{until}, \code{y0}, \code{parameters}, \code{environ},
    \code{replicates}, \code{seed}, \code{draws} and \code{indicators}. They win over the model's own.
    A data frame may stand for any table. The methods pass theirs on.}
  \item{summary}{Whether to give each id's mean, sd and quantiles in place of the replicates.}
  \item{threads}{How many cores to use. The default is all.}
  \item{x}{What \code{run_model} gave.}
  \item{n}{How many rows to show.}
  \item{ids}{The columns to draw. The default is the first eight. Replicates become their median and a 95\% band.
    Of several sites, the first id is drawn, from each site's first row.}
}
\value{
A data frame: any sites' columns, any \code{replicate}, \code{time}, any \code{date}, and each id; or else the
indicators. A site with a gap or a fault is NaN, with a warning. The attribute \code{seed} repeats a stochastic run.
}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}')
rows <- run_model(model, until = 20, y0 = c(egg = 100), deterministic = FALSE, replicates = 50)
rows
plot(rows)
}
