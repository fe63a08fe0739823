# The distribution's pybind11, which built GNU Radio, and not one from pip: with another,
# the import fails with "unknown base type".
find_path(ICI_PYBIND11_INCLUDE_DIR pybind11/pybind11.h HINTS ${Gnuradio_DIR}/../../../include
          ${Gnuradio_DIR}/../../../../include REQUIRED NO_CMAKE_PATH)
set(Python3_EXECUTABLE ${PYTHON_EXECUTABLE})
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
set(ICI_PYTHON_VERSION ${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR} PARENT_SCOPE)

file(GLOB binding_sources CONFIGURE_DEPENDS *.cc)
python3_add_library(_native MODULE WITH_SOABI ${binding_sources})
target_include_directories(_native SYSTEM PRIVATE ${ICI_PYBIND11_INCLUDE_DIR})
target_link_libraries(_native PRIVATE gnuradio-ici)
target_compile_options(_native PRIVATE -O1) # glue: it compiles in half the time
set_target_properties(
    _native PROPERTIES CXX_VISIBILITY_PRESET hidden
                       UNITY_BUILD ON
                       UNITY_BUILD_BATCH_SIZE 3
                       LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/site/gnuradio/ici)
