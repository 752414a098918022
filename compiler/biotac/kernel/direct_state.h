/* What the direct method keeps for its runs, beside the workspace. */
#ifndef BIOTA_DIRECT_STATE_H
#define BIOTA_DIRECT_STATE_H

#include <float.h>

#include "channels.h"
#include "windows.h"

/* See ticks.h. */
typedef struct {
    int64_t first,
        last; /* the steps between which the stretch runs; with no stretch, `last` is the next try */
    double end, events; /* the time at which it ends, and the run's events when it began */
    double credit;      /* the steps that recent stretches have saved */
    int64_t patience;   /* how long to wait before the next try, if they save none */
    int has_ticked;
} Stretch;

typedef struct {
    Workspace w;
    Waits waits;
    real ceiling; /* on the total rate of a lane that ticks; DBL_MAX for the others */
    mask ticking;
    int64_t step, due; /* steps taken; the soonest `last` of any stretch */
    Stretch stretches[LANES];
    Window windows[LANES];
    real window_is_point, window_is_probed;
    Rates rates; /* for a model with too many channels for the stack */
} Direct;

#endif
