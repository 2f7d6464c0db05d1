postcache_library(results PUBLIC postcache_simulate postcache_replay)
# Nothing here is on a hot path, and optimising JSON code is slow.
target_compile_options(postcache_results PRIVATE -O0)
