\name{describe_table}
\alias{describe_table}
\title{Show what is understood of a table}
\description{Tells a table's columns, dates and gaps, and how a run can use it, as the command \code{popbox table} does.}
\usage{
describe_table(file, ...)
}
\arguments{
  \item{file}{A data frame, or the path of a text file, a workbook or a NetCDF file.}
  \item{\dots}{The keys of an entry to read it with, such as \code{dates = "day-first"}.}
}
\value{One string, for \code{cat}.}
\examples{
cat(describe_table(data.frame(date = as.Date("2024-05-01") + c(0, 1, 2, 4), temp = c(17.3, 19.1, 22.9, 18.4))))
}
