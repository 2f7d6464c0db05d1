postcache_library(report PUBLIC postcache_results)
# Nothing here is on a hot path, and optimising it takes long.
target_compile_options(postcache_report PRIVATE -O0)
