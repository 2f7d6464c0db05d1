pkg_check_modules(capture_libraries REQUIRED IMPORTED_TARGET libbpf sqlite3)
find_package(Boost REQUIRED)

postcache_library(capture PUBLIC postcache_trace
                  PRIVATE postcache_bpf PkgConfig::capture_libraries Boost::boost Threads::Threads)
