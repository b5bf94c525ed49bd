# Runs honeybee-ocs from R, with base R alone.
#
# In a pipeline, put this file in the place of the original script:
#
#     Rscript --vanilla honeybee_ocs.r --N_N 400 --curr_gen curr_gen.tsv ...
#
# In an R session:
#
#     source("honeybee_ocs.r")
#     plan <- honeybee_ocs(curr_gen, K_QQ, K_RR, K_QR, K_WW, N_N = 400, delta_k = 0.4)
#     plan$optimum_contributions
#     plan$stats
#
# The command honeybee-ocs must be on the PATH, or the environment variable HONEYBEE_OCS must hold
# its full path.

# Runs the command with these words, and returns its exit status. `...` goes to system2.
run_honeybee_ocs <- function(words, ...) {
  command <- path.expand(Sys.getenv("HONEYBEE_OCS", "honeybee-ocs"))
  if (!file.exists(command) || dir.exists(command)) {
    command <- Sys.which(command)
  }
  if (!nzchar(command)) {
    stop(
      "honeybee-ocs was not found. Install it, and put it on the PATH or set HONEYBEE_OCS to its ",
      "full path, which ends in .venv/bin/honeybee-ocs.",
      call. = FALSE
    )
  }
  system2(command, shQuote(words), ...)
}

# Takes a data.frame and four matrices, which have the queens' IDs as row and column names.
# Returns the data.frames `optimum_contributions` and `stats` in a list.
#
# Further arguments become flags: max_dam = 40 is --max_dam=40, and quiet = TRUE is --quiet.
# The command's summary becomes a message, its warnings become warnings, and its error an error.
honeybee_ocs <- function(curr_gen, K_QQ, K_RR, K_QR, K_WW, N_N, delta_k = NULL, ...) {
  folder <- tempfile("honeybee_ocs")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))

  in_full <- function(values) {
    if (!is.numeric(values)) {
      return(as.character(values))
    }
    vapply(values, format, "", scientific = FALSE, digits = 15, decimal.mark = ".")
  }
  saved <- function(table, name, row.names) {
    path <- file.path(folder, name)
    write.table(table, path, sep = "\t", row.names = row.names, fileEncoding = "UTF-8")
    path
  }
  as_flag <- function(name, value) {
    if (is.logical(value)) {
      return(paste0("--", name)[value %in% TRUE])
    }
    sprintf("--%s=%s", name, in_full(value))
  }

  queens <- curr_gen[["queen"]]
  if (!is.null(queens)) {
    curr_gen[["queen"]] <- in_full(queens)
  }
  matrices <- list(K_QQ = K_QQ, K_RR = K_RR, K_QR = K_QR, K_WW = K_WW)
  flags <- c(
    list(N_N = N_N, delta_k = delta_k, curr_gen = saved(curr_gen, "curr_gen", FALSE)),
    Map(saved, lapply(matrices, as.matrix), names(matrices), TRUE),
    list(...)
  )
  for (output in setdiff(c("output_numbers", "output_stats"), names(flags))) {
    flags[[output]] <- file.path(folder, output)
  }
  log <- file.path(folder, "log")
  status <- run_honeybee_ocs(unlist(Map(as_flag, names(flags), flags)), stderr = log)

  lines <- gsub(file.path(folder, ""), "", readLines(log, encoding = "UTF-8"), fixed = TRUE)
  # A progress bar is redrawn after a carriage return, and ends in blanks.
  lines <- lines[!grepl("^\\s*$|^Wrote |\\[[0-9:]+[<,]", lines)]
  is_warning <- startsWith(lines, "Warning: ")
  for (line in lines[is_warning]) {
    warning(sub("^Warning: ", "", line), call. = FALSE)
  }
  others <- paste(lines[!is_warning], collapse = "\n")
  if (status != 0) {
    stop(sub("^Error: ", "", others), call. = FALSE)
  }
  if (nzchar(others)) {
    message(others)
  }

  read <- function(path, ...) read.table(path, header = TRUE, encoding = "UTF-8", ...)
  numbers <- read(flags$output_numbers, colClasses = c(queen = "character"))
  # The rows are in the order of curr_gen, so the IDs can keep their type.
  if (!is.null(queens)) {
    numbers$queen <- queens
  }
  list(optimum_contributions = numbers, stats = read(flags$output_stats))
}

# No function is running when Rscript reads this file, whereas source() is one.
if (sys.nframe() == 0) {
  quit(save = "no", status = run_honeybee_ocs(commandArgs(trailingOnly = TRUE)))
}
