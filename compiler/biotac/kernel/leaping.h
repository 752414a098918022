/* The solver of the method "tau": an approximation that fires many events at once.
 *
 * Half a leap adds or takes at most the share `tolerance` of a class that matters. A leap uses the mean of
 * the rates at its start and at its expected end; what the true end would have added is owed to the next
 * leap, which makes the error of second order in variances as well as means. Events that would change a class
 * by a tenth or more are critical, and fire one at a time (Cao, Gillespie and Petzold, 2006). A leap that
 * would end in a forbidden state is taken back and halved. Where leaps are short, steps are exact. */
#ifndef BIOTA_LEAPING_H
#define BIOTA_LEAPING_H

#ifndef LANES
#define LANES 1
#endif
#include <string.h>

#include "direct_steps.h"

enum { FEWEST_TO_LEAP = 16, EXACT_STEPS = 100, MOST_ONE_BY_ONE = 100000 };

typedef struct {
    const double *x;
    double rate; /* of the event whose flows are being noted */
    int is_critical;
    double gain[CLASSES], loss[CLASSES];
    char moves_rates[CLASSES];
} FlowNotes;

MODEL void model_flows(Workspace *w, FlowNotes *into, int site, int instance);    /* the mean of one firing */
MODEL int model_leap(Workspace *w, mask m, int site, int instance, real firings); /* false: no closed form */

INLINE void note_flow(FlowNotes *notes, int slot, double amount) {
    if (amount >= 0 && !notes->moves_rates[slot]) return;
    notes->is_critical |= !(10 * fabs(amount) <= fabs(notes->x[slot]));
    if (notes->rate > 0) (amount > 0 ? notes->gain : notes->loss)[slot] += notes->rate * fabs(amount);
}

typedef struct {
    Direct direct;
    double leapt;    /* events that took no step of their own */
    double boldness; /* the share of the longest leap to try first */
    FlowNotes notes;
    double start[SLOTS], rate[INSTANCES + 1], end_rate[INSTANCES + 1];
    double owed[INSTANCES + 1], owed_next[INSTANCES + 1]; /* mean firings, of either sign */
    char is_critical[INSTANCES + 1];
} Leaping;

#define EACH_EVENT(i, site, instance)                                                                        \
    UNROLL for (int site = 0, i = 0; site < EVENTS;                                                          \
                site++) for (int instance = 0; instance < model_sites()[site].instances; instance++, i++)

SOLVER Workspace *solver_open(void) {
    Leaping *l = (Leaping *)allocate_solver(sizeof(Leaping));
    if (l)
        EACH_CLASS(species, slot) l->notes.moves_rates[slot] = (char)species->moves_rates;
    return (Workspace *)l;
}

SOLVER void solver_start(Workspace *w, int lane) {
    ((Leaping *)w)->leapt = 0, ((Leaping *)w)->boldness = 1;
    direct_start((Direct *)w, lane);
}

INLINE void forget_owed(Leaping *l) { memset(l->owed, 0, sizeof l->owed); }

SOLVER void solver_resume(Workspace *w, int lane) {
    forget_owed((Leaping *)w), direct_resume((Direct *)w, lane);
}
SOLVER void solver_close(Workspace *w) { free_solver(w); }
SOLVER double solver_time(Workspace *w, int lane) { return LANE(w->t, lane); }
SOLVER void solver_notice(Workspace *w, int slot) { (void)w, (void)slot; }
SOLVER Range slot_range(Workspace *w, int slot) { return point(w->x[slot]); }

INLINE int read_rates(Workspace *w, double *rates) {
    int are_sound = 1;
    EACH_EVENT(i, site, instance) are_sound &= is_rate(rates[i] = model_value(w, 1, site, instance));
    return are_sound;
}

/* Sorts the events into critical and not, and returns the longest leap that the turnover allows. */
LOCAL double survey(Leaping *l, double *leaping_rate, double *critical_rate) {
    Workspace *w = &l->direct.w;
    FlowNotes *notes = &l->notes;
    notes->x = w->x;
    for (int slot = 0; slot < CLASSES; slot++) notes->gain[slot] = notes->loss[slot] = 0;
    double span = w->pause - w->t;
    EACH_EVENT(i, site, instance) {
        notes->rate = 0, notes->is_critical = !model_sites()[site].can_leap;
        model_flows(w, notes, site, instance);
        l->is_critical[i] = (char)notes->is_critical;
        *(notes->is_critical ? critical_rate : leaping_rate) += notes->rate = l->rate[i];
        if (notes->is_critical) continue;
        model_flows(w, notes, site, instance);
        /* A call must not take long. */
        if (model_sites()[site].can_leap == ONE_BY_ONE)
            span = smaller(span, MOST_ONE_BY_ONE / fabs(l->rate[i]));
    }
    EACH_CLASS(species, slot) {
        double allowed = larger(2 * w->job->tolerance * fabs(w->x[slot]), species->kind == COUNT);
        double turnover = larger(notes->gain[slot], notes->loss[slot]);
        if (turnover * span > allowed) span = allowed / turnover;
    }
    return span;
}

/* Whether a change in a rate is within a share of it, or comes to a small part of one event. */
INLINE int is_slight(const Workspace *w, double change, double share, double rate, double span) {
    return fabs(change) * span <= w->job->tolerance * larger(share * rate * span, 1);
}

/* Whether no rate changes much, and no trigger turns, on the way to the expected end. With `at_worst`, each
 * class has its gains alone or its losses alone: they may cancel, yet hold a rate such as `N - x` near zero.
 */
INLINE int foresee(Leaping *l, double span, int at_worst) {
    Workspace *w = &l->direct.w;
    double now = w->t;
    for (int slot = 0; slot < CLASSES; slot++) {
        double gain = l->notes.gain[slot] * span, loss = l->notes.loss[slot] * span;
        w->x[slot] += !at_worst ? gain - loss : gain > loss ? gain : -loss;
    }
    model_totals(w->x);
    if (TIMED) w->t = larger(now, just_before(now + span));
    int holds = read_rates(w, l->end_rate);
    for (int i = 0; i < INSTANCES; i++)
        holds &= is_slight(w, l->end_rate[i] - l->rate[i], 5, larger(l->rate[i], l->end_rate[i]), span);
    EACH_INSTANCE(site, instance, FIRST_ACTION, TRIGGERS ? ACTIONS : 0)
        if (has_trigger(site))
            holds &= model_value(w, 1, site, instance) == w->x[model_sites()[site].slot + instance];
    memcpy(w->x, l->start, sizeof l->start);
    w->t = now;
    return holds;
}

/* Whether a rate is nearly a straight line in time over the window, with no room for a pulse. */
LOCAL int is_straight(Workspace *w, int site, int instance) {
    double now = w->t, span = w->window.high - w->window.low, at[3];
    Range range = model_range(w, site, instance);
    for (int i = 0; i < 3; i++)
        w->t = w->window.high - span * i / 2, at[i] = model_value(w, 1, site, instance);
    w->t = now;
    double hidden = range.high - range.low - fabs(at[2] - at[0]), bend = at[1] - (at[0] + at[2]) / 2;
    return range.high < INFINITY && is_slight(w, hidden, 0.125, at[1], span) &&
           is_slight(w, bend, w->job->tolerance, at[1], span);
}

/* Halves the window until the rates are straight in it, and no trigger can turn with time. */
LOCAL void steady_window(Direct *d) {
    Workspace *w = &d->w;
    bound_rates(d);
    EACH_INSTANCE(site, instance, 0, EVENTS)
        while (model_sites()[site].timed && w->t < w->window.high && !is_straight(w, site, instance))
            halve_window(w, 0, &d->windows[0]), note_window(d, 0);
}

/* A lagged value is queued as if it had changed halfway through the leap, or it would lag by too much. */
LOCAL void queue_lags_midway(Workspace *w, double length) {
    double now = w->t;
    EACH_INSTANCE(site, instance, FIRST_LAG, LAGS) {
        w->t = now - larger(smaller(length / 2, model_value(w, 1, site + LAGS, instance) * 0.99), 0);
        queue_lag(w, 1, site, instance);
    }
    w->t = now;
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
    double wait = critical_rate > 0 ? exponential(w->stream) / critical_rate : INFINITY;
    double length = smaller(wait, span), share = wait < span ? wait / span : 1;
    w->on_trial = 1, w->failed_trial = 0, w->t = now + length / 2;
    EACH_EVENT(i, site, instance) {
        l->owed_next[i] = 0;
        if (l->is_critical[i]) continue;
        w->site = site, w->instance = instance;
        double mean = mean_rate(l, i, share) * length,
               paid = larger(smaller(l->owed[i], mean / 2), -mean / 2);
        l->owed_next[i] = l->owed[i] - paid;
        double firings = draw_1(w, 1, 0, sample_poisson, mean + paid);
        fired += firings;
        if (firings == 0 || model_leap(w, 1, site, instance, firings)) continue;
        for (steps += firings; firings > 0 && !w->failed_trial; firings--) model_effect(w, 1, site, instance);
    }
    w->on_trial = 0;
    w->t = length < w->pause - now ? smaller(now + length, w->pause) : w->pause;
    EACH_EVENT(i, site, instance) {
        if (w->t >= w->stop) break;
        double rate = model_value(w, 1, site, instance);
        w->failed_trial |= !is_rate(rate);
        l->owed_next[i] += ((l->rate[i] + rate) / 2 - mean_rate(l, i, share)) * length;
    }
    if (w->failed_trial) return memcpy(w->x, l->start, sizeof l->start), w->t = now, 0;
    memcpy(l->owed, l->owed_next, sizeof l->owed);
    w->events += fired, l->leapt += fired - steps;
    if (LAGS) queue_lags_midway(w, length);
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
    /* A leap longer than a delay would feel its own beginning; a far shorter delay hardly matters. */
    double longest = span;
    EACH_INSTANCE(site, instance, FIRST_DELAY, LAGS)
        span = smaller(span, larger(model_value(w, 1, site, instance), longest / 16));
    memcpy(l->start, w->x, sizeof l->start);
    for (l->boldness = smaller(2 * l->boldness, 1);; l->boldness /= 2) {
        double tried = span * l->boldness;
        if (!(leaping_rate * tried >= FEWEST_TO_LEAP * larger(critical_rate * tried, 1))) break;
        if (foresee(l, tried, 1) && foresee(l, tried, 0) && leap(l, tried)) return 1;
    }
    l->boldness = 1;
    return 0;
}

SOLVER int solver_advance(Workspace *w) {
    Leaping *l = (Leaping *)w;
    for (int leaps = 1 + 32 / (INSTANCES + 1); leaps > 0 && w->active; leaps--) {
        if (POSTPONES && w->t >= w->stop) return reach_stop(w, 1), 0;
        if (!try_leap(l)) {
            forget_owed(l), direct_steps(&l->direct, EXACT_STEPS, w->job->max_events + l->leapt);
            break;
        }
        if (w->t >= w->stop) return reach_stop(w, 1), 0;
        if (REACTS) react(w, 1);
        if (w->t >= w->pause && w->t < w->stop) record(w, 0), update_pause(w, 0);
        if (w->events - l->leapt > w->job->max_events) fault_of_run(w, 1, BIOTA_EVENT_LIMIT);
    }
    return 0;
}

#include "exports.h"

#endif
