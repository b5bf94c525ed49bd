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
#     plan <- honeybee_ocs(curr_gen, pedigree = pedigree, N_N = 400, delta_k = 0.4)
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
      "full path, which ends in .venv/bin/honeybee-ocs, or on Windows in ",
      ".venv/Scripts/honeybee-ocs.exe.",
      call. = FALSE
    )
  }
  system2(command, shQuote(words), ...)
}

# Takes a data.frame, and either four matrices or `pedigree =`. The matrices have the queens' IDs
# as row and column names. Returns the data.frames `optimum_contributions` and `stats` in a list.
# With `groups`, `matings = TRUE` or `output_matings`, the list has the data.frame `matings` too.
# `N_N` is not needed beside `groups`.
#
# Further arguments become flags:
#
#     max_dam = 40                  --max_dam=40
#     quiet = TRUE                  --quiet
#     age_weights = c(1, 1, 0.5)    --age_weights=1,1,0.5
#     min_gain = c(honey = 0.3)     --min_gain=honey=0.3
#     quotas = a data.frame         --quotas=a file that holds it
#
# The command's summary becomes a message, its warnings become warnings, and its error an error.
# If there is no solution, that error has the class "honeybee_ocs_no_solution". Its element
# `smallest_delta_k` is the smallest delta_k that works, or NA if raising delta_k does not help.
honeybee_ocs <- function(curr_gen, K_QQ = NULL, K_RR = NULL, K_QR = NULL, K_WW = NULL, N_N = NULL,
                         delta_k = NULL, ..., matings = FALSE) {
  folder <- tempfile("honeybee_ocs")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))

  # Text as the bytes of its UTF-8, which R then passes on unchanged in any locale.
  as_utf8 <- function(text) {
    is_ready <- Encoding(text) == "unknown" & validUTF8(text)
    text[!is_ready] <- enc2utf8(text[!is_ready])
    Encoding(text) <- "unknown"
    text
  }
  # Whole numbers may be IDs, so they keep all their digits.
  as_text <- function(values) {
    if (inherits(values, "integer64")) {
      return(bit64::as.character.integer64(values))
    }
    if (!is.numeric(values)) {
      return(as_utf8(as.character(values)))
    }
    text <- sprintf(ifelse(values == round(values) & !is.na(values), "%.0f", "%.15g"), values)
    replace(text, is.na(values), NA)
  }
  saved <- function(table, name) {
    path <- file.path(folder, name)
    if (startsWith(name, "K_")) {
      table <- as.matrix(table)
      dimnames(table) <- lapply(dimnames(table), function(ids) if (length(ids)) as_text(ids))
      write.table(table, path, sep = "\t")
    } else {
      table <- as.data.frame(table, stringsAsFactors = FALSE)
      has_text <- which(!vapply(table, function(x) is.numeric(x) || is.logical(x), NA))
      table[] <- lapply(table, function(x) if (is.matrix(x)) x else as_text(x))
      table[rowSums(!is.na(table) & table != "") == 0, ] <- ""
      names(table) <- as_text(names(table))
      write.table(table, path, sep = "\t", row.names = FALSE, quote = has_text)
    }
    path
  }
  as_flags <- function(name, value) {
    is_table <- length(dim(value)) == 2 && (is.data.frame(value) || any(dim(value) > 1))
    if (is_table || (startsWith(name, "K_") && !is.null(dim(value)))) {
      return(sprintf("--%s=%s", name, saved(value, name)))
    }
    value <- unlist(value)
    if (is.null(value) || is.logical(value)) {
      return(paste0("--", name)[value %in% TRUE])
    }
    text <- as_text(value)
    if (name == "age_weights") {
      text <- paste(text, collapse = ",")
    } else if (name %in% c("min_gain", "max_gain", "open_value", "column")) {
      labels <- if (is.null(names(value))) "" else as_text(names(value))
      text <- paste0(labels, ifelse(nzchar(labels), "=", ""), text)
    }
    sprintf("--%s=%s", name, text)
  }

  arguments <- list(
    N_N = N_N, delta_k = delta_k, curr_gen = curr_gen,
    K_QQ = K_QQ, K_RR = K_RR, K_QR = K_QR, K_WW = K_WW, ...
  )

  # Any other argument that is NA sets no rule. A limit that got lost would become the default.
  limits <- Filter(Negate(is.null), arguments[names(arguments) %in% c("delta_k_Q", "delta_k_R")])
  is_lost <- function(limit) length(limit) == 0 || is.logical(unlist(limit))
  if (!is.null(delta_k)) {
    limits <- list(delta_k = delta_k)
  }
  if (length(limits) && all(vapply(limits, is_lost, NA))) {
    stop(names(limits)[1], " must be a number, not ", deparse(limits[[1]]), ".", call. = FALSE)
  }

  outputs <- c("output_numbers", "output_stats")
  asked <- arguments[["output_matings"]]
  if (isTRUE(matings) || isTRUE(asked) || is.character(asked) || !is.null(arguments[["groups"]])) {
    outputs <- c(outputs, "output_matings")
  }
  for (output in outputs) {
    if (!is.character(arguments[[output]])) arguments[[output]] <- file.path(folder, output)
  }

  # Python would otherwise write its messages in the system's code page.
  earlier <- Sys.getenv("PYTHONIOENCODING")
  Sys.setenv(PYTHONIOENCODING = "utf-8")
  on.exit(add = TRUE, {
    if (nzchar(earlier)) Sys.setenv(PYTHONIOENCODING = earlier) else Sys.unsetenv("PYTHONIOENCODING")
  })
  arguments[["output_messages"]] <- file.path(folder, "messages")
  log <- file.path(folder, "log")
  status <- run_honeybee_ocs(unlist(Map(as_flags, names(arguments), arguments)), stderr = log)

  lines_of <- function(path) {
    lines <- iconv(readLines(path, warn = FALSE), "UTF-8", "UTF-8", sub = "byte")
    gsub(file.path(folder, ""), "", lines, fixed = TRUE)
  }
  # Wrong usage and an output that cannot be written end the command before it lists its messages.
  if (!file.exists(arguments[["output_messages"]])) {
    stop(simpleError(paste(lines_of(log), collapse = "\n")))
  }
  rows <- lines_of(arguments[["output_messages"]])
  said <- function(kind) sub("^[^\t]*\t", "", rows[startsWith(rows, paste0(kind, "\t"))])
  for (line in said("warning")) {
    warning(simpleWarning(line))
  }
  if (length(said("no_solution"))) {
    stop(errorCondition(
      paste(said("no_solution"), collapse = "\n"),
      smallest_delta_k = as.numeric(said("smallest_delta_k")[1]),
      class = "honeybee_ocs_no_solution"
    ))
  }
  if (status != 0) {
    stop(simpleError(paste(said("error"), collapse = "\n")))
  }
  if (length(said("summary"))) {
    message(paste(said("summary"), collapse = "\n"))
  }

  read <- function(path, ...) read.table(path, header = TRUE, encoding = "UTF-8", ...)
  numbers <- read(arguments[["output_numbers"]], colClasses = c(queen = "character"))

  # The rows are those of curr_gen without its blank ones, so the IDs can keep their type.
  written_ids <- numbers$queen
  if (is.data.frame(curr_gen) && !is.null(curr_gen[["queen"]])) {
    ids <- curr_gen[["queen"]]
    text <- as_text(ids)
    ids <- ids[!is.na(text) & nzchar(trimws(text))]
    if (length(ids) == nrow(numbers)) numbers$queen <- ids
  }
  plan <- list(optimum_contributions = numbers, stats = read(arguments[["output_stats"]]))
  if ("output_matings" %in% outputs) {
    pairs <- read(arguments[["output_matings"]], colClasses = "character")
    pairs[c("n", "inbreeding")] <- lapply(pairs[c("n", "inbreeding")], type.convert, as.is = TRUE)
    for (parent in c("dam", "mate")) {
      pairs[[parent]] <- numbers$queen[match(pairs[[parent]], written_ids)]
    }
    plan$matings <- pairs
  }
  plan
}

# Be the script only if Rscript was given this file: not under source(), nor when pasted elsewhere.
if (sys.nframe() == 0 && !interactive() && any(startsWith(commandArgs(), "--file="))) {
  words <- commandArgs(trailingOnly = TRUE)
  if (length(words) || any(grepl("honeybee_ocs[.]r$", commandArgs(), ignore.case = TRUE))) {
    quit(save = "no", status = run_honeybee_ocs(words))
  }
}
