# Writes workspace.RData: a data frame with awkward columns, among things that are not data.
set.seed(1)
frame <- data.frame(series = ts(c(0.5, 1.25, -2, 4, 0.75), start = 2000))
frame$scaled <- scale(c(3, 1, 4, 1, 5), center = 0, scale = 2)
bits <- as.raw(sapply(c(116, 94, 7, 2^40, 3), function(x) x %/% 256^(0:7) %% 256))
frame$large <- structure(readBin(bits, "double", 5), class = "integer64")  # as bit64 stores them
frame$pair <- cbind(u = c(2, 7, 1, 8, 2), v = c(1.5, 4, 1, 4, 2))
helper <- function(x) x + 1
save(frame, helper, .Random.seed, file = "workspace.RData", compress = "bzip2", compression_level = 6)
