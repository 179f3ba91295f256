# Writes objects.rda, which holds the same two series in each of R's usual classes.
library(xts)
values <- cbind(a = c(0.5, 1.25, -2, 4, 0.75), b = c(3, 1, 4, 1, 5))
days <- as.Date("1969-12-30") + 0:4
dated <- data.frame(when = days, values, place = factor("Orléans"))[5:1, ]
timed <- data.frame(when = as.POSIXct(days), values)[5:1, ]
counts <- data.frame(a = values[, "a"], b = as.integer(values[, "b"]))
gaps <- transform(counts, b = replace(b, 2, NA))
quarterly <- ts(values, start = 1980, frequency = 4)
single <- ts(values[, "a"], start = 1980)
as_xts <- xts(values, days)
as_zoo <- zoo(values, days)
save(values, dated, timed, counts, gaps, quarterly, single, as_xts, as_zoo, file = "objects.rda")
