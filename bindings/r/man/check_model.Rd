\name{check_model}
\alias{check_model}
\title{Check a run without running it}
\description{Signals every fault in a run as one error. Without any keys, data that a later run may bring are not missed.}
\usage{
check_model(model, ...)
}
\arguments{
  \item{model}{From \code{\link{read_model}}.}
  \item{\dots}{The keys of a run, as for \code{\link{run_model}}.}
}
\value{
A data frame with a row for each warning or note about the model and the run. Its columns are \code{code},
\code{is_error}, \code{message}, \code{hint}, \code{file}, \code{line}, \code{column} and \code{is_note}.
}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}')
check_model(model, y0 = c(egg = 100), parameters = c(risk = 1.5))$message
}
