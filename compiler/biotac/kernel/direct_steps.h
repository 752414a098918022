/* The direct method, one run to a lane: wait for an exponential time, then choose an event by its rate.
 * Rates that vary with time are thinned: candidates come at a bound's rate, and the surplus does nothing. */
#ifndef BIOTA_DIRECT_STEPS_H
#define BIOTA_DIRECT_STEPS_H

#include "channels.h"
#include "windows.h"

typedef struct {
    Workspace w;
    Window windows[LANES];
    real window_is_point, window_is_probed;
    Rates rates; /* for a model with too many channels for the stack */
} Direct;

INLINE void note_window(Direct *d, int lane) {
    LANE(d->window_is_point, lane) = is_point_window(&d->w, lane);
    LANE(d->window_is_probed, lane) = is_probed_enough(&d->w, lane, &d->windows[lane]);
}

INLINE void direct_resume(Direct *d, int lane) {
    if (TIMED && renew_window(&d->w, lane, &d->windows[lane])) note_window(d, lane);
}

/* Halves windows until the bound on the total rate is finite and wastes little, and no trigger can turn. */
INLINE real bound_rates(Direct *d) {
    Workspace *w = &d->w;
    for (;;) {
        real lowest = splat(0);
        Range total = model_bound(w, &lowest);
        real waste = total.high - total.low;
        mask unsound =
            real_not(is_finite(total.high)) | but(real_less(lowest, splat(0)), is_true(d->window_is_probed));
        mask loose = unsound | (real_greater(waste * (w->stop - w->t), splat(4)) &
                                real_greater(waste, 0.2 * total.high));
        for (int site = FIRST_ACTION; TRIGGERS && site < FIRST_DERIVATIVE; site++)
            for (int instance = 0; model_sites()[site].timed && instance < model_sites()[site].instances;
                 instance++)
                loose |= is_undecided(model_range(w, site, instance));
        if (RARELY(any(unsound & w->active))) check_rates(w, unsound);
        loose = but(loose & w->active, is_true(d->window_is_point));
        /* Sound rates with no finite bound over one instant are taken to bring no event in it. */
        if (!RARELY(any(loose))) return choose(is_finite(total.high), larger(total.high, splat(0)), splat(0));
        EACH_LANE(lane, loose) halve_window(w, lane, &d->windows[lane]), note_window(d, lane);
    }
}

/* Writes the records that come before each lane's next event, and returns the lanes that stop before it. */
LOCAL __attribute__((noinline)) mask pass_pause(Workspace *w, mask m, real next) {
    EACH_LANE(lane, m) record_before(w, lane, LANE(next, lane));
    return but(m, real_less(next, w->stop));
}

INLINE void direct_step(Direct *d) {
    Workspace *w = &d->w;
    Rates in_registers, *rates = CHANNELS > 512 ? &d->rates : &in_registers;
    if (!TIMED) model_rates(w, rates);
    real ceiling = TIMED ? bound_rates(d) : real_abs(total_rate(rates));
    real next = w->t + exponential(w->stream) / ceiling, pick = uniform(w->stream) * ceiling;
    mask go = w->active & real_less(next, w->pause), stopped = NO_LANES;
    if (!TIMED) go &= are_sound(w, rates);
    if (RARELY(any(but(w->active, go)))) {
        if (!TIMED) reject_unsound(w, but(w->active, are_sound(w, rates)));
        stopped = pass_pause(w, but(w->active, go), next);
        go = but(w->active, stopped);
    }
    w->t = choose(go, next, w->t);
    if (TIMED) {
        model_rates(w, rates);
        reject_unsound(w, but(go, are_sound(w, rates)));
        go &= w->active & real_less(pick, total_rate(rates));
    }
    fire(w, go, rates, pick, &d->rates);
    if (REACTS) react(w, go);
    if (RARELY(any(stopped))) reach_stop(w, stopped);
}

/* Takes up to `steps` steps; fewer if a run could pass `limit` events, so that it is stopped at just that. */
LOCAL void direct_steps(Direct *d, int steps, double limit) {
    Workspace *w = &d->w;
    EACH_LANE(lane, w->active) steps = (int)fmin(steps, limit + 1 - LANE(w->events, lane));
    for (; steps > 0 && any(w->active); steps--) direct_step(d);
    mask over = w->active & real_greater(w->events, splat(limit));
    if (any(over)) fault_of_run(w, over, BIOTA_EVENT_LIMIT);
}

#endif
