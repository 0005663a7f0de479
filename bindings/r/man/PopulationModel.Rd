\name{PopulationModel}
\alias{PopulationModel}
\title{A stand-in for PopJSON's wrapper}
\description{
\code{PopulationModel$new(filename)} takes a model's \file{.json}, or the name that its \file{.dylib} would have.
Nothing is compiled. The model's own \code{run} plays no part. With \code{old_iret = TRUE}, \code{iret} has no row
for time 0, as code written for early versions of the wrapper expects.
}
\section{Fields}{
\code{numpop}, \code{numpar}, \code{numint} and \code{numenv} count the populations, the parameters that are not
constant, the other values and the environ arrays. \code{popnames} and the like name them, and \code{popids} and the
like number them from 1. There are also \code{param}, \code{parmin}, \code{parmax} and \code{stoch}.
}
\section{Methods}{
\describe{
  \item{\code{sim(ftime, envir, pr, prs, y0, rep, file0, file1, boil)}}{Gives \code{ftime} rows, \code{rep} times for
    the parameters \code{pr} or for each set in \code{prs}. \code{ret} is replicates by rows by populations, after a
    dimension for any sets. \code{iret} holds the other values. \code{success} counts the
    good runs; one that fails is NaN, with a warning. \code{boil} gives the mean over the replicates.
    A negative \code{rep} works out only the intermediates. The populations are loaded from the state file
    \code{file0}, and saved to \code{file1}.}
  \item{\code{define_function(name, count)}}{Gives the model's function of that name, of so many numbers.}
  \item{\code{destroy()}}{Does nothing, since there is no library to unload.}
}
}
\examples{
path <- tempfile(fileext = ".json")
writeLines('{"populations": [{"id": "egg", "processes": [
  {"id": "death", "arbiter": "NOAGE_CONST", "value": 0.5}]}]}', path)
PopulationModel$new(path)$sim(4, y0 = list(egg = 80))$ret[1, , 1]
}
