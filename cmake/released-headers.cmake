# A header that a release offered keeps its path. Each pair is such a path under warpline/, and the header's present one.
set(released_headers
  engine/cli/program=program
  engine/input/date=date
  engine/input/table=input_table
  engine/model=model
  engine/mpi=mpi
  engine/options=options
  engine/simulation=simulation
  engine/testing=testing
  engine/warpline=warpline
  lp/context=context
  lp/context_base=context_base
  lp/errors=errors
  lp/key=key
  lp/layout=detail/layout
  lp/random=random
  lp/report=report
  lp/serialization=detail/serialization
  lp/statistics=statistics
  lp/table=table
  lp/text=text
  lp/types=detail/types)

set(forwarders ${PROJECT_BINARY_DIR}/forwarders)
foreach(pair IN LISTS released_headers)
  string(REPLACE "=" ";" pair ${pair})
  list(POP_FRONT pair released present)
  file(CONFIGURE OUTPUT ${forwarders}/warpline/${released}.hpp CONTENT "#include <warpline/${present}.hpp>\n")
endforeach()
list(APPEND public_folders ${forwarders})
