# Programs that only the benchmarks run.
pkg_check_modules(bench_libraries REQUIRED IMPORTED_TARGET lmdb)
add_executable(lmdb_lookups programs/lmdb_lookups.cpp)
target_link_libraries(lmdb_lookups PRIVATE postcache_base PkgConfig::bench_libraries)
set_target_properties(lmdb_lookups PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
