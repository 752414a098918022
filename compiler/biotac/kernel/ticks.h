/* Stretches with no clock (uniformisation), for runs whose total rate is steady. They are exact.
 *
 * Under a ceiling on the total rate, a run is a Poisson number of ticks at the ceiling's rate, each an event
 * or nothing. So that number is drawn first, and a step then needs no logarithm. No bound is proved: if the
 * total passes the ceiling after k of n ticks, the stretch ends there, at the k-th of n uniform times.
 *
 * Whether a run ticks depends on its own past alone, never on the other lanes. */
#ifndef BIOTA_TICKS_H
#define BIOTA_TICKS_H

#include "direct_state.h"

#ifndef MAY_TICK
#define MAY_TICK 0
#endif

#define HEADROOM 1.06
enum {
    LONGEST_STRETCH = 1024, /* in expected ticks */
    COST_OF_STRETCH = 80,   /* in ticks; a step with a clock costs two */
    FIRST_PATIENCE = 4096,
};

INLINE int is_ticking(const Direct *d, int lane) { return MAY_TICK && any(d->ticking & only(lane)); }

INLINE real ceiling_of(const Direct *d) { return MAY_TICK ? d->ceiling : splat(DBL_MAX); }

INLINE void set_last_step(Direct *d, int lane, int64_t last) {
    d->stretches[lane].last = last;
    if (last < d->due) d->due = last;
}

INLINE void start_ticks(Direct *d, int lane) {
    d->ticking = but(d->ticking, only(lane));
    LANE(d->ceiling, lane) = DBL_MAX;
    d->stretches[lane] = (Stretch){.credit = 3 * COST_OF_STRETCH, .patience = FIRST_PATIENCE};
    set_last_step(d, lane, d->step);
}

/* The time of the lane's latest tick. It is drawn, so it must be asked for only as the stretch ends. */
LOCAL double time_of_tick(Direct *d, int lane) {
    const Stretch *stretch = &d->stretches[lane];
    double start = LANE(d->w.t, lane);
    if (!is_ticking(d, lane) || d->step == stretch->first) return start;
    Stream stream = stream_of(d->w.stream, lane);
    double share =
        sample_beta(&stream, (double)(d->step - stretch->first), (double)(stretch->last - d->step + 1));
    put_stream(d->w.stream, lane, stream);
    return fmin(start + (stretch->end - start) * share, just_before(stretch->end));
}

/* Begins a stretch if that is likely to pay, or else sets when to try again. */
LOCAL void begin_stretch(Direct *d, int lane, double total) {
    Workspace *w = &d->w;
    Stretch *stretch = &d->stretches[lane];
    double now = LANE(w->t, lane), ceiling = HEADROOM * total, end = now + LONGEST_STRETCH / ceiling;
    int is_short_run = !stretch->has_ticked && total * (w->end - now) < 2 * LONGEST_STRETCH;
    if (stretch->credit < 0 || is_short_run || !(ceiling > 0 && ceiling < DBL_MAX && end > now)) {
        set_last_step(d, lane, d->step + stretch->patience);
        stretch->credit = COST_OF_STRETCH, stretch->patience *= stretch->patience < 1 << 30 ? 2 : 1;
        return;
    }
    stretch->first = d->step, stretch->events = LANE(w->events, lane), stretch->has_ticked = 1;
    stretch->end = end < LANE(w->pause, lane) ? end : LANE(w->pause, lane);
    Stream stream = stream_of(w->stream, lane);
    set_last_step(d, lane, d->step + (int64_t)sample_poisson(&stream, ceiling * (stretch->end - now)));
    put_stream(w->stream, lane, stream);
    LANE(d->ceiling, lane) = ceiling;
    d->ticking |= only(lane);
}

/* Ends a stretch that has run its course, or that a total above its ceiling has cut short. */
LOCAL void end_stretch(Direct *d, int lane, int is_cut_short) {
    Workspace *w = &d->w;
    Stretch *stretch = &d->stretches[lane];
    double events = LANE(w->events, lane) - stretch->events;
    stretch->credit =
        0.75 * stretch->credit + 2 * events - (double)(d->step - stretch->first) - COST_OF_STRETCH;
    LANE(w->t, lane) = is_cut_short ? time_of_tick(d, lane) : stretch->end;
    LANE(d->ceiling, lane) = DBL_MAX;
    d->ticking = but(d->ticking, only(lane));
    stretch->last = d->due = d->step;
    if (LANE(w->t, lane) >= LANE(w->stop, lane)) reach_stop(w, only(lane));
    else if (LANE(w->t, lane) >= LANE(w->pause, lane)) record(w, lane), update_pause(w, lane);
}

/* Sees to the lanes whose last step has come. Their rates are sound, and `total` is of the present state. */
LOCAL __attribute__((noinline)) void turn_stretches(Direct *d, real total) {
    d->due = INT64_MAX;
    EACH_LANE(lane, d->w.active) {
        int is_due = d->stretches[lane].last <= d->step;
        if (is_due && is_ticking(d, lane)) {
            /* After a stop the total has changed, and the next stretch waits for the new one. */
            int stops = d->stretches[lane].end >= LANE(d->w.stop, lane);
            int64_t due = d->due;
            end_stretch(d, lane, 0);
            if (stops || !any(d->w.active & only(lane))) continue;
            d->due = due;
        }
        if (is_due) begin_stretch(d, lane, LANE(total, lane));
        else set_last_step(d, lane, d->stretches[lane].last);
    }
}

#endif
