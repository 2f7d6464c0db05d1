pkg_check_modules(capture_libraries REQUIRED IMPORTED_TARGET libbpf sqlite3)

postcache_library(capture PUBLIC postcache_trace
                  PRIVATE postcache_bpf PkgConfig::capture_libraries Threads::Threads)
