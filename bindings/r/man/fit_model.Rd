\name{fit_model}
\alias{fit_model}
\alias{sample_model}
\alias{coef.popbox_fit}
\alias{print.popbox_fit}
\alias{plot.popbox_fit}
\alias{print.popbox_sample}
\alias{plot.popbox_sample}
\title{Calibrate a model}
\description{\code{fit_model} finds the parameters that best match observations. \code{sample_model} draws plausible ones.}
\usage{
fit_model(model, ..., threads = NULL)
sample_model(model, ..., threads = NULL)
\method{coef}{popbox_fit}(object, ...)
\method{print}{popbox_fit}(x, ...)
\method{plot}{popbox_fit}(x, ...)
\method{print}{popbox_sample}(x, ...)
\method{plot}{popbox_sample}(x, ...)
}
\arguments{
  \item{model}{From \code{\link{read_model}}.}
  \item{\dots}{The keys of a run, as for \code{\link{run_model}}. The key \code{fit} gives the observations, whose
    \code{file} may be a data frame. The methods pass theirs on.}
  \item{threads}{How many cores to use. The default is all.}
  \item{object, x}{A fit, or a sample.}
}
\value{
A fit is a data frame of estimates and standard errors, with the attributes \code{loss}, \code{aic}, \code{on_bounds},
\code{seed}, \code{sd}, \code{dispersion} and \code{shapes}. \code{sd} and \code{dispersion} are named by the observed
columns for which they were estimated. \code{shapes} has a row for each free cv or sd that sets a whole shape, with the shapes
that the data allow in place of a standard error. \code{coef} gives its values as a run's \code{parameters}.

A sample is a data frame of draws, which a run takes as its \code{draws}. It has the attributes \code{estimates},
\code{is_converged} and \code{seed}.
}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}')
counts <- data.frame(day = 1:4, eggs = c(79, 66, 50, 42))
fit <- list(file = counts, columns = list(eggs = "egg"), loss = "poisson")
fit_model(model, y0 = c(egg = 100), fit = fit, seed = 1)
plot(sample_model(model, y0 = c(egg = 100), fit = fit, seed = 1, threads = 2))
}
