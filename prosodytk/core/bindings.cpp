#include "bindings.h"

NB_MODULE(_kernels, m) {
  nanobind::set_leak_warnings(false);  // a tool that exits on an error may still hold kernel objects
  prosodytk::bind_acoustics(m);
  prosodytk::bind_filterbank(m);
  prosodytk::bind_lines(m);
  prosodytk::bind_networks(m);
  prosodytk::bind_numbers(m);
  prosodytk::bind_search(m);
}
