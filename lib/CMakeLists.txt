file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cc)
add_library(gnuradio-ici-kernel SHARED ${kernel_sources})
target_include_directories(
    gnuradio-ici-kernel PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(gnuradio-ici-kernel PRIVATE kernel)
target_compile_features(gnuradio-ici-kernel PUBLIC cxx_std_17)
target_link_libraries(gnuradio-ici-kernel PRIVATE gnuradio::gnuradio-fft Volk::volk)
# Enough freedom to vectorise sums and complex products, but NaN and Inf keep their meaning.
target_compile_options(
    gnuradio-ici-kernel
    PRIVATE -fassociative-math -fno-signed-zeros -fno-trapping-math -fno-math-errno
            -ffp-contract=fast -fno-semantic-interposition
            "$<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range;-fno-tree-loop-distribute-patterns>")
# The standard headers take longer to compile than most kernels do.
set_target_properties(gnuradio-ici-kernel PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12)
if(ICI_SANITIZE)
    target_compile_options(gnuradio-ici-kernel PRIVATE -O1 -g1 -fsanitize=${ICI_SANITIZE}
                                                       -fno-sanitize-recover=all)
    target_link_options(gnuradio-ici-kernel PRIVATE -fsanitize=${ICI_SANITIZE})
endif()

file(GLOB block_sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-ici SHARED ${block_sources})
target_link_libraries(gnuradio-ici PUBLIC gnuradio-ici-kernel gnuradio::gnuradio-runtime)
# GNU Radio's headers take longer to compile than any block does.
set_target_properties(gnuradio-ici PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

if(NOT SKBUILD) # a wheel cannot hold the links to versioned names
    # Sources stay compatible, but the kernels' classes change size. So a program keeps the
    # library that it was built with, until it is built again.
    set_target_properties(
        gnuradio-ici gnuradio-ici-kernel
        PROPERTIES VERSION ${PROJECT_VERSION}
                   SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
set_target_properties(gnuradio-ici PROPERTIES INSTALL_RPATH "$ORIGIN")
