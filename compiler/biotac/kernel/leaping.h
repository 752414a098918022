/* The solver of the method "tau": an approximation that fires many events at once.
 *
 * A leap turns over at most the share `tolerance` of any class that matters, and uses the mean of the rates
 * at its start and at its expected end, so the error in means is of second order. Events that would change a
 * class by a tenth or more are critical, and fire one at a time (Cao, Gillespie and Petzold, 2006). A leap
 * that would end in a forbidden state is taken back and halved. Where leaps are short, steps are exact. */
#ifndef BIOTA_LEAPING_H
#define BIOTA_LEAPING_H

#ifndef LANES
#define LANES 1
#endif
#include <string.h>

#include "direct_steps.h"

enum { FEWEST_TO_LEAP = 16, EXACT_STEPS = 100 };

typedef struct {
    const double *x;
    double rate; /* of the event whose flows are being noted */
    int is_critical;
    double drift[CLASSES], turnover[CLASSES];
    char moves_rates[CLASSES];
} FlowNotes;

MODEL void model_flows(Workspace *w, FlowNotes *into, int site, int instance);    /* the mean of one firing */
MODEL int model_leap(Workspace *w, mask m, int site, int instance, real firings); /* false: no closed form */

INLINE void note_flow(FlowNotes *notes, int slot, double amount) {
    if (amount >= 0 && !notes->moves_rates[slot]) return;
    notes->is_critical |= !(10 * fabs(amount) <= fabs(notes->x[slot]));
    if (notes->rate > 0)
        notes->drift[slot] += notes->rate * amount, notes->turnover[slot] += notes->rate * fabs(amount);
}

typedef struct {
    Direct direct;
    double leapt; /* events that took no step of their own */
    FlowNotes notes;
    double start[SLOTS], rate[INSTANCES + 1], end_rate[INSTANCES + 1];
    char is_critical[INSTANCES + 1];
} Leaping;

#define EACH_EVENT(i, site, instance)                                                                        \
    for (int site = 0, i = 0; site < EVENTS; site++)                                                         \
        for (int instance = 0; instance < model_sites()[site].instances; instance++, i++)

SOLVER Workspace *solver_open(void) {
    Leaping *l = (Leaping *)allocate_solver(sizeof(Leaping));
    if (l)
        EACH_CLASS(species, slot) l->notes.moves_rates[slot] = (char)species->moves_rates;
    return (Workspace *)l;
}

SOLVER void solver_start(Workspace *w, int lane) {
    ((Leaping *)w)->leapt = 0;
    start_windows(w, &((Direct *)w)->windows[lane]);
}

SOLVER void solver_close(Workspace *w) { free_solver(w); }
SOLVER void solver_resume(Workspace *w, int lane) { direct_resume((Direct *)w, lane); }
SOLVER double solver_time(Workspace *w, int lane) { return LANE(w->t, lane); }
SOLVER void solver_notice(Workspace *w, int slot) { (void)w, (void)slot; }
SOLVER Range slot_range(Workspace *w, int slot) { return point(w->x[slot]); }

LOCAL int read_rates(Workspace *w, double *rates) {
    int are_sound = 1;
    EACH_EVENT(i, site, instance) are_sound &= is_rate(rates[i] = model_value(w, 1, site, instance));
    return are_sound;
}

/* Sorts the events into critical and not, and returns the longest leap that the turnover allows. */
LOCAL double survey(Leaping *l, double *leaping_rate, double *critical_rate) {
    Workspace *w = &l->direct.w;
    FlowNotes *notes = &l->notes;
    notes->x = w->x;
    for (int slot = 0; slot < CLASSES; slot++) notes->drift[slot] = notes->turnover[slot] = 0;
    EACH_EVENT(i, site, instance) {
        notes->rate = 0, notes->is_critical = !model_sites()[site].can_leap;
        model_flows(w, notes, site, instance);
        l->is_critical[i] = (char)notes->is_critical;
        *(notes->is_critical ? critical_rate : leaping_rate) += notes->rate = l->rate[i];
        if (!notes->is_critical) model_flows(w, notes, site, instance);
    }
    double span = w->pause - w->t;
    EACH_CLASS(species, slot) {
        double allowed = fmax(w->job->tolerance * fabs(w->x[slot]), species->kind == COUNT);
        if (notes->turnover[slot] * span > allowed) span = allowed / notes->turnover[slot];
    }
    return span;
}

INLINE int is_steady(const Workspace *w, double a, double b, double span) {
    return fabs(a - b) * span <= w->job->tolerance * fmax(4 * fmax(a, b) * span, 1);
}

/* Whether no rate changes much on the way to the expected end, pushed on by `deviations` of its noise. */
LOCAL int foresee(Leaping *l, double span, double deviations) {
    Workspace *w = &l->direct.w;
    double now = w->t;
    for (int slot = 0; slot < CLASSES; slot++) {
        double drift = l->notes.drift[slot] * span;
        w->x[slot] += drift + copysign(deviations * sqrt(l->notes.turnover[slot] * span), drift);
    }
    model_totals(w->x);
    w->t = fmax(now, just_before(now + span));
    int holds = read_rates(w, l->end_rate);
    for (int i = 0; i < INSTANCES; i++) holds &= is_steady(w, l->rate[i], l->end_rate[i], span);
    memcpy(w->x, l->start, sizeof l->start);
    w->t = now;
    return holds;
}

/* Halves the window until no rate can hide a pulse in it, and no trigger can turn with time. */
LOCAL void steady_window(Direct *d) {
    Workspace *w = &d->w;
    bound_rates(d);
    EACH_INSTANCE(site, instance, 0, EVENTS)
        while (model_sites()[site].timed && !is_point_window(w, 0)) {
            Range rate = model_range(w, site, instance);
            if (rate.high < INFINITY && is_steady(w, rate.low, rate.high, w->stop - w->t)) break;
            halve_window(w, 0, &d->windows[0]), note_window(d, 0);
        }
}

INLINE double mean_rate(const Leaping *l, int i, double share_of_span) {
    return l->rate[i] + (l->end_rate[i] - l->rate[i]) * share_of_span / 2;
}

LOCAL void fire_critical(Leaping *l, double pick) {
    Workspace *w = &l->direct.w;
    EACH_EVENT(i, site, instance) {
        if (!l->is_critical[i] || (pick -= mean_rate(l, i, 1)) >= 0) continue;
        if (model_value(w, 1, site, instance) > 0) w->events++, carry_out(w, 1, site, instance);
        return;
    }
}

/* Leaps for `span`, or until the first critical event. False if the leap had to be taken back. */
LOCAL int leap(Leaping *l, double span) {
    Workspace *w = &l->direct.w;
    double now = w->t, critical_rate = 0, fired = 0, steps = 1;
    for (int i = 0; i < INSTANCES; i++) critical_rate += l->is_critical[i] ? mean_rate(l, i, 1) : 0;
    double wait = exponential(w->stream) / critical_rate, length = fmin(wait, span);
    w->on_trial = 1, w->failed_trial = 0, w->t = now + length / 2;
    EACH_EVENT(i, site, instance) {
        if (l->is_critical[i]) continue;
        w->site = site, w->instance = instance;
        double firings = draw_1(w, 1, 0, sample_poisson, mean_rate(l, i, length / span) * length);
        fired += firings;
        if (firings == 0 || model_leap(w, 1, site, instance, firings)) continue;
        for (steps += firings; firings > 0 && !w->failed_trial; firings--) model_effect(w, 1, site, instance);
    }
    w->on_trial = 0;
    w->t = length < w->pause - now ? fmin(now + length, w->pause) : w->pause;
    EACH_INSTANCE(site, instance, 0, w->t < w->stop ? EVENTS : 0)
        w->failed_trial |= !is_rate(model_value(w, 1, site, instance));
    if (w->failed_trial) return memcpy(w->x, l->start, sizeof l->start), w->t = now, 0;
    w->events += fired, l->leapt += fired - steps;
    if (wait < span) fire_critical(l, uniform(w->stream) * critical_rate);
    if (w->careful) check_counts(w, 1, -1);
    return 1;
}

/* False if no leap is worth taking. */
LOCAL int try_leap(Leaping *l) {
    Workspace *w = &l->direct.w;
    if (TIMED) steady_window(&l->direct);
    if (!read_rates(w, l->rate)) return 0;
    double leaping_rate = 0, critical_rate = 0, span = survey(l, &leaping_rate, &critical_rate);
    /* Firings with no closed form are done one by one, and a call must not take long. */
    EACH_EVENT(i, site, instance)
        if (model_sites()[site].can_leap == ONE_BY_ONE && l->rate[i] * span > 1e5) span = 1e5 / l->rate[i];
    memcpy(l->start, w->x, sizeof l->start);
    for (; leaping_rate * fmin(span, 1 / critical_rate) >= FEWEST_TO_LEAP && leaping_rate > 0; span /= 2)
        if (foresee(l, span, 1) && foresee(l, span, 0) && leap(l, span)) return 1;
    return 0;
}

SOLVER int solver_advance(Workspace *w) {
    Leaping *l = (Leaping *)w;
    if (!try_leap(l)) {
        direct_steps(&l->direct, EXACT_STEPS, w->job->max_events + l->leapt);
        return 0;
    }
    if (w->t >= w->stop) return reach_stop(w, 1), 0;
    if (REACTS) react(w, 1);
    if (w->t >= w->pause && w->t < w->stop) record(w, 0), update_pause(w, 0);
    if (w->events - l->leapt > w->job->max_events) fault_of_run(w, 1, BIOTA_EVENT_LIMIT);
    return 0;
}

#include "exports.h"

#endif
