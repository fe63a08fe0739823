# Makes the build folder usable without installing: site/ for PYTHONPATH, bin/ for PATH.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/site/gnuradio/ici ${PROJECT_BINARY_DIR}/bin)
file(GLOB python_entries CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/python/ici
     ${PROJECT_SOURCE_DIR}/python/ici/*.py)
foreach(entry IN LISTS python_entries ITEMS cells cli gui lab radio recordings transfer)
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python/ici/${entry}
         ${PROJECT_BINARY_DIR}/site/gnuradio/ici/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PYTHON_EXECUTABLE} ${PROJECT_BINARY_DIR}/bin/python3 SYMBOLIC)
configure_file(apps/gr_ici bin/gr_ici @ONLY)
