# How results print and plot.

bare <- function(x) structure(x, class = "data.frame")

print.popbox_run <- function(x, n = 10, ...) {
  print(utils::head(bare(x), n), ...)
  if (nrow(x) > n) cat(sprintf("... and %d more rows\n", nrow(x) - n))
  if (!is.null(attr(x, "seed"))) cat(sprintf("seed %.0f\n", attr(x, "seed")))
  invisible(x)
}

plot_sites <- function(x, sites, id, ...) {
  x <- bare(x)[!duplicated(x[sites]), ]
  if (length(sites) != 2 || !all(vapply(x[sites], is.numeric, NA))) {
    graphics::dotchart(x[[id]], labels = do.call(paste, x[sites]), xlab = id, ...)
    return()
  }
  sites <- sites[order(!grepl("^(lon|x$)", sites, ignore.case = TRUE))]
  axes <- lapply(x[sites], function(values) sort(unique(values)))
  cells <- tapply(x[[id]], x[sites], identity)
  graphics::filled.contour(axes[[1]], axes[[2]], cells, xlab = sites[1], ylab = sites[2], main = id, ...)
}

# Rows of the 2.5%, 50% and 97.5% quantiles over the replicates.
band <- function(values, time) {
  vapply(split(values, time), stats::quantile, numeric(3), c(0.025, 0.5, 0.975), na.rm = TRUE, names = FALSE)
}

plot_rows <- function(x, ids, ...) {
  axis <- intersect(c("time", "year", "month"), names(x))[1]
  if (is.na(axis)) return(graphics::dotchart(unlist(bare(x)[1, ids]), labels = ids, ...))
  time <- if (axis == "month") match(x$month, unique(x$month)) else x[[axis]]
  shown <- if (inherits(x[["date"]], c("Date", "POSIXct"))) "date" else axis
  at <- (if (shown == "date") x$date else time)[match(sort(unique(time)), time)]
  bands <- lapply(bare(x)[ids], band, time)
  colours <- grDevices::hcl.colors(length(ids), "Dark 3")
  frame <- list(x = range(at), y = range(bands, finite = TRUE), type = "n", xlab = shown, ylab = "")
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  for (i in seq_along(ids)) {
    shade <- grDevices::adjustcolor(colours[i], 0.25)
    graphics::polygon(c(at, rev(at)), c(bands[[i]][1, ], rev(bands[[i]][3, ])), col = shade, border = NA)
    graphics::lines(at, bands[[i]][2, ], col = colours[i], lwd = 2)
  }
  graphics::legend("topright", ids, col = colours, lwd = 2, bty = "n")
}

plot.popbox_run <- function(x, ids = NULL, ...) {
  sites <- intersect(attr(x, "sites"), names(x))
  if (is.null(ids)) {
    ids <- setdiff(names(x), c(sites, "replicate", "time", "date", "year", "month"))
    ids <- utils::head(if (any(endsWith(ids, ".median"))) ids[endsWith(ids, ".median")] else ids, 8)
  }
  if (length(sites) > 0 && nrow(unique(bare(x)[sites])) > 1) {
    plot_sites(x, sites, ids[1], ...)
  } else {
    plot_rows(x, ids, ...)
  }
  invisible(x)
}

coef.popbox_fit <- function(object, ...) stats::setNames(object$estimate, object$parameter)

print.popbox_fit <- function(x, ...) {
  print(bare(x), row.names = FALSE, ...)
  if (NROW(attr(x, "shapes")) > 0) {
    cat("shapes that the data allow:\n")
    print(attr(x, "shapes"), row.names = FALSE, ...)
  }
  for (kind in c("sd", "dispersion")) {
    cat(sprintf("%s of %s: %g\n", kind, names(attr(x, kind)), attr(x, kind)), sep = "")
  }
  cat(sprintf("loss %g, with seed %.0f\n", attr(x, "loss"), attr(x, "seed")))
  cat(sprintf("%s ended on a bound of its range\n", attr(x, "on_bounds")), sep = "")
  invisible(x)
}

plot.popbox_fit <- function(x, ...) {
  before <- graphics::par(mfrow = grDevices::n2mfrow(nrow(x)), mar = c(3, 1, 2, 1))
  on.exit(graphics::par(before))
  for (i in seq_len(nrow(x))) {
    interval <- x$estimate[i] + c(-1.96, 1.96) * x$standard_error[i]
    limits <- range(x$estimate[i], interval, finite = TRUE)
    graphics::plot(x$estimate[i], 0, xlim = limits, yaxt = "n", xlab = "", ylab = "", main = x$parameter[i], ...)
    graphics::segments(interval[1], 0, interval[2], 0)
  }
  invisible(x)
}

print.popbox_sample <- function(x, ...) {
  estimates <- attr(x, "estimates")
  # A part of the draws is not what the estimates describe.
  if (is.null(estimates) || nrow(x) != attr(x, "count")) return(print(bare(x), ...))
  print(estimates, row.names = FALSE, ...)
  state <- if (attr(x, "is_converged")) "converged" else "unconverged"
  cat(sprintf("%d draws from %s chains, with seed %.0f\n", nrow(x), state, attr(x, "seed")))
  invisible(x)
}

plot.popbox_sample <- function(x, ...) {
  draws <- bare(x)[setdiff(names(x), c("chain", "draw", "log_posterior"))]
  if (ncol(draws) > 1) {
    graphics::pairs(draws, pch = ".", ...)
  } else {
    graphics::hist(draws[[1]], main = "", xlab = names(draws), ...)
  }
  invisible(x)
}
