\name{read_model}
\alias{read_model}
\alias{print.popbox_model}
\title{Read and check a model}
\description{Reads a PopJSON or epidemic model, and reports all its faults at once.}
\usage{
read_model(source, limits = NULL)
\method{print}{popbox_model}(x, ...)
}
\arguments{
  \item{source}{A path, JSON text, or a list. Files that the model names are sought beside the path.}
  \item{limits}{Higher limits on size and work, such as \code{c(classes = 2e7)}.}
  \item{x}{A model.}
  \item{\dots}{Ignored.}
}
\value{A model, with the fields \code{title}, \code{columns} and \code{parameters}.}
\section{Conditions}{
Here and in the other functions, a fault has the class \code{popbox_error}, and a warning \code{popbox_warning}.
Their \code{diagnostics} is a data frame of codes, messages, hints and places. A note is a plain message.
}
\seealso{\code{\link{check_model}}, \code{\link{describe_model}}, \code{\link{run_model}}, \code{\link{fit_model}}}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}')
model
}
