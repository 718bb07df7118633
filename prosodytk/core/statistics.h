// State occupancies to the sufficient statistics of Gaussians.
#pragma once

#include "gaussian_scorer.h"

namespace prosodytk {

// The caller's arrays. They sum residuals about each Gaussian's mean at that frame, which keeps
// them exact. `squares` of full covariances gains a dimension, of which the lower triangle is used.
struct Statistics {
  double* state_occupancy;      // (states)
  double* component_occupancy;  // (components)
  double* sums;                 // (gaussians, widest stream)
  double* squares;              // (gaussians, widest stream)
  double* transition_counts;    // laid out as Models::transitions
  double* term_sums;            // (gaussians, terms, widest stream): each term times the residual
  double* term_products;        // (gaussians, terms, 1 + terms): each term times 1 and each term
};

// Works a block of frames at a time, so frames must come in order, forwards or backwards.
class GaussianSums {
 public:
  GaussianSums(const Models& models, Features features, GaussianScorer& scorer,
               const Statistics& statistics);
  void add(int state, int frame, double occupancy);
  void flush();

 private:
  struct Pending {
    int mixture, stream;
    double occupancy[kLanes];
  };
  struct Share {
    const float* frame;
    double occupancy;
  };

  void add_pending();
  void add_pending_avx2();
  void add_diagonal(int gaussian, int stream, const Share* shares, int count);
  void add_general(int gaussian, int stream, const float* frame, double occupancy);

  const Models& models_;
  Features features_;
  GaussianScorer& scorer_;
  Statistics statistics_;
  int block_ = -1;
  Ints slot_;
  std::vector<Pending> pending_;
  std::vector<double> residuals_;
};

}  // namespace prosodytk
