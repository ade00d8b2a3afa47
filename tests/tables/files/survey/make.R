# Writes one made-up table in the forms that R and haven save: Rscript make.R
library(haven)
survey <- data.frame(
  town = factor(c("Zürich", "São Paulo", NA, "Zürich")),
  income = c(1250.5, NA, 980.25, 4.83),
  children = c(2L, 0L, NA, 1L),
  smoker = c(TRUE, FALSE, NA, FALSE),
  born = as.Date(c("1959-12-31", "2001-02-03", NA, "1988-11-30")),
  seen = as.POSIXct(c("2024-01-15 10:30:00", NA, "2024-07-01 23:59:59", "2024-03-28 00:00:00"), "UTC"),
  race = hms::hms(c(3723, 93600, 2730, NA)),
  remark = c('said "no", twice', "ok", "ok", NA)
)
write.csv(survey, "clean.csv", row.names = FALSE)
write.table(survey, "write_table.txt")
write.table(survey, "write_table_commas.txt", dec = ",")
write.table(survey, "write_table_tabs.txt", sep = "\t", quote = FALSE)
options(width = 200)
capture.output(print(survey), file = "printed.txt")
jsonlite::write_json(transform(survey, race = as.character(race)), "jsonlite.json")

saveRDS(survey, "gzip.rds")
saveRDS(tibble::as_tibble(survey), "tibble_xz.rds", compress = "xz")
saveRDS(survey, "ascii.rds", ascii = TRUE)
other <- survey
other$town <- iconv(as.character(survey$town), "UTF-8", "latin1")
other$race <- as.difftime(as.numeric(survey$race) / 60, units = "mins")
attr(other$seen, "tzone") <- "Asia/Tokyo"
rownames(other) <- c("Ann", "Bob", "Cy", "Di")
saveRDS(other, "latin1_version2.rds", version = 2, compress = "bzip2")
small <- data.frame(dose = factor(c(10, 20)), n = 1:2)
small$parts <- list(1:2, "a")
grid <- cbind(x = c(1.5, 2.5), y = c(3, 4))
double <- function(x) 2 * x
save(double, small, survey, grid, file = "workspace.RData")
saveRDS(double, "function.rds")

towns <- c("São Paulo" = 1, "Zürich" = 2)
coded <- survey
coded$smoker <- labelled(c(1, 0, NA, 0), c(no = 0, yes = 1))
coded$town <- labelled(c(2, 1, tagged_na("a"), 2), c(towns, refused = tagged_na("a")))
coded$children <- labelled(survey$children, c(childless = 0L))
stata <- transform(coded, race = 1000 * as.numeric(race))
attr(stata$race, "format.stata") <- "%tcHH:MM:SS"
attr(stata$born, "format.stata") <- "%tdDD/NN/CCYY"
write_dta(stata, "stata15.dta", version = 15)
coded$town <- labelled_spss(c(2, 1, 9, 2), c(towns, refused = 9), na_values = 9)
coded$income <- labelled_spss(c(1250.5, -8, 980.25, 4.83), na_range = c(-9, -1))
write_sav(coded, "spss.sav")
write_sav(coded, "spss.zsav", compress = "zsav")
saveRDS(coded, "haven.rds")
plain <- transform(survey, town = as.character(town), smoker = as.character(smoker))
write_xpt(plain, "sas.xpt")
write_sas(plain, "sas.sas7bdat")
