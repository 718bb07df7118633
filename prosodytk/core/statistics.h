// State occupancies to the sufficient statistics of Gaussians.
#pragma once

#include "gaussian_scorer.h"

namespace prosodytk {

// The caller's arrays. They sum residuals about each Gaussian's mean at that frame, which keeps
// them exact. `squares` of full covariances gains a dimension, of which the lower triangle is used.
// The models that align the frames may be others than these, with the same structure.
struct Statistics {
  const Models& models;
  double* state_occupancy;      // (states)
  double* component_occupancy;  // (components)
  double* sums;                 // (gaussians, widest stream)
  double* squares;              // (gaussians, widest stream)
  double* transition_counts;    // laid out as Models::transitions
  double* term_sums;            // (gaussians, terms, widest stream): each term times the residual
  double* term_products;        // (gaussians, terms, 1 + terms): each term times 1 and each term
  // For estimating transforms of the features, or null. For each class of Gaussians and each frame,
  // the sums over the class of occupancy / variance, of that times the mean, and of the occupancy.
  const int* gaussian_class;  // (gaussians); -1 for none
  float* frame_weights;       // (classes, frames, 2 * widest stream + 1)
  int frames;
};

// Works a block of frames at a time, so frames must come in order, forwards or backwards.
class GaussianSums {
 public:
  GaussianSums(Features features, GaussianScorer& scorer, const Statistics& statistics);
  void add(int state, int frame, double occupancy);
  void flush();

 private:
  struct Pending {
    int mixture, stream;
    double occupancy[kLanes];
  };
  struct Share {
    int frame;
    double occupancy;
  };

  void add_pending();
  void add_pending_avx2();
  void add_diagonal(int gaussian, int stream, const Share* shares, int count);
  void add_general(int gaussian, int stream, Share share);
  void add_frame_weights(int gaussian, int stream, Share share);

  const Models& models_;
  Features features_;
  GaussianScorer& scorer_;
  Statistics statistics_;
  int block_ = -1;
  Ints slot_;
  std::vector<Pending> pending_;
  std::vector<double> residuals_;
};

void require_summable(const Models& models, Features features, Features targets,
                      const Statistics& statistics);

// Adds frames whose states are given, and returns the sum of their states' log-likelihoods.
// `features` decide among a state's Gaussians, and `targets`, usually the same frames, are summed.
double add_alignment(const Models& models, Features features, Features targets, const Ints& states,
                     const Statistics& statistics);

}  // namespace prosodytk
