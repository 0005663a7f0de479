\name{describe_model}
\alias{describe_model}
\alias{compile_model}
\alias{convert_model}
\title{Write a model in another form}
\description{
\code{describe_model} gives a model in words and equations, for a methods section. \code{compile_model} gives it as C.
\code{convert_model} rewrites its JSON.
}
\usage{
describe_model(model, to = "markdown")
compile_model(model, standalone = FALSE)
convert_model(model, to)
}
\arguments{
  \item{model}{From \code{\link{read_model}}.}
  \item{to}{A description is in \code{"markdown"} or \code{"latex"}. A conversion to \code{"formulas"} writes every
    list expression as a formula, and one to \code{"popjson"} uses only what keparser.js 1.6.1 knows.}
  \item{standalone}{Whether the C needs only the maths library. Otherwise it is for the Population library.}
}
\value{One string, for \code{cat} or \code{writeLines}.}
\examples{
model <- read_model('{
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "egg", "processes": [
    {"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}')
cat(describe_model(model))
cat(convert_model(model, "popjson"))
writeLines(compile_model(model, standalone = TRUE), tempfile(fileext = ".c"))
}
