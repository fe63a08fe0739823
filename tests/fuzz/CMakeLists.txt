# For clang. `./dev fuzz` builds and runs these.
set(sanitizers address,undefined)
target_compile_options(gnuradio-ici-kernel PRIVATE -O1 -g -fsanitize=fuzzer-no-link,${sanitizers}
                                                   -fno-sanitize-recover=all)
add_custom_target(fuzzers)
foreach(fuzzer fuzz_header fuzz_receiver fuzz_wifi)
    add_executable(${fuzzer} ${fuzzer}.cc)
    target_compile_options(${fuzzer} PRIVATE -g -fsanitize=fuzzer,${sanitizers})
    target_link_options(${fuzzer} PRIVATE -fsanitize=fuzzer,${sanitizers})
    target_include_directories(${fuzzer} PRIVATE ${PROJECT_SOURCE_DIR}/lib/kernel)
    target_link_libraries(${fuzzer} PRIVATE gnuradio-ici-kernel)
    set_target_properties(${fuzzer} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
    add_dependencies(fuzzers ${fuzzer})
endforeach()
