/* The solver of the methods "ode" and "hybrid": adaptive steps between stops, cut short at a trigger or, in a
 * hybrid, where the integral of the total rate reaches an exponential draw. Stiff steps are the caller's. */
#ifndef BIOTA_EQUATIONS_H
#define BIOTA_EQUATIONS_H

#include "dormand_prince.h"
#include "step_limits.h"

enum {
    SIGNS_OF_STIFFNESS = 30,
    MOST_FORCED_STEPS = 8,
    STEPS_BETWEEN_CHECKS = 1000000,
    COST_OF_STIFF_STEP = 200
};

SOLVER Workspace *solver_open(void) {
    Equations *e = (Equations *)allocate_solver(sizeof(Equations));
    int unknown = 0;
    if (e)
        EACH_CLASS(species, slot)
            if (species->has_derivative)
                e->is_signed[unknown] = species->kind == ANY_NUMBER, e->slot_of[unknown++] = slot;
    return (Workspace *)e;
}

SOLVER void solver_close(Workspace *w) {
    free(((Equations *)w)->history.stretches);
    free_solver(w);
}

SOLVER double solver_time(Workspace *w, int lane) { return LANE(w->t, lane); }
SOLVER void solver_notice(Workspace *w, int slot) { (void)w, (void)slot; }

SOLVER void solver_start(Workspace *w, int lane) {
    Equations *e = (Equations *)w;
    e->span = (w->end - w->job->start) * 1e-4;
    e->stiff_signs = e->forced_steps = e->is_stiff = e->awaits_step = 0;
    e->history.count = 0;
    e->steps = e->checked_steps = 0, e->checked_time = LANE(w->t, lane);
    memset(e->peak, 0, sizeof e->peak);
    if (!MEAN_FIELD) e->hazard_left = exponential(w->stream);
}

SOLVER void solver_resume(Workspace *w, int lane) {
    Equations *e = (Equations *)w;
    for (int i = 0; i < FLOWING; i++) e->y[i] = LANE(w->x[slot_of(e, i)], lane);
    e->has_jumped = 1, e->knows_slope = 0;
}

/* The error allowed in an unknown near zero: a millionth of what is allowed at its usual size. */
LOCAL double set_floors(Equations *e) {
    double largest = 0, tolerance = e->w.job->tolerance;
    for (int i = 0; i < FLOWING; i++)
        largest = larger(largest, e->peak[i] = larger(e->peak[i], fabs(e->y[i])));
    if (largest == 0) largest = 1;
    for (int i = 0; i < FLOWING; i++) e->floor[i] = 1e-6 * tolerance * larger(e->peak[i], 1e-3 * largest);
    if (!MEAN_FIELD) e->floor[UNKNOWNS - 1] = tolerance, e->y[UNKNOWNS - 1] = 0;
    return largest;
}

/* Faults a rate or derivative that has no value, or a rate below zero by more than the steps' own error. */
LOCAL void check_sites(Workspace *w, double slack) {
    EACH_INSTANCE(site, instance, 0, FIRST_LAG) {
        if (site >= FIRST_ACTION && site < FIRST_DERIVATIVE) break;
        double value = model_value(w, 1, site, instance);
        if (!is_finite(value) || (site < EVENTS && value < -slack))
            fault(w, 1, BIOTA_BAD_RATE, site, instance, -1, value);
    }
}

COLD void give_up(Equations *e) {
    load(e, e->from, e->y);
    check_sites(&e->w, INFINITY);
    fault_of_run(&e->w, 1, BIOTA_STEP_TOO_SMALL);
}

LOCAL void remember(Equations *e, double end) {
    Workspace *w = &e->w;
    double longest = 0, values[LAG_INSTANCES + 1][NODES];
    for (int n = 0; n < NODES; n++) {
        int column = 0;
        load_within_step(e, n < NODES - 1 ? e->from + (end - e->from) * n / (NODES - 1) : just_before(end));
        EACH_INSTANCE(site, instance, FIRST_LAG, LAGS)
            values[column++][n] = model_value(w, 1, site, instance),
            longest = fmax(longest, delay_of(w, site, instance));
    }
    Stretch *stretch = extend_history(&e->history, e->from - longest);
    if (!stretch) return fault_of_run(w, 1, BIOTA_NO_MEMORY);
    stretch->from = e->from, stretch->to = end, stretch->follows_jump = e->has_jumped;
    memcpy(stretch->values, values, sizeof values);
}

LOCAL void check_signs(Equations *e, double end) {
    double first = INFINITY;
    int culprit = -1;
    for (int i = 0; i < FLOWING && !e->w.job->hold_at_zero; i++) {
        if (e->is_signed[i] || e->y_end[i] >= -1e8 * e->floor[i]) continue;
        double time = crossing(e, i, 0, end);
        if (time < first) first = time, culprit = i;
    }
    if (culprit < 0) return;
    load_within_step(e, first);
    fault(&e->w, 1, BIOTA_GOES_NEGATIVE, -1, -1, slot_of(e, culprit), 0);
}

LOCAL void fire_one(Equations *e) {
    Workspace *w = &e->w;
    double pick = uniform(w->stream) * total_event_rate(w), passed = 0;
    e->hazard_left = exponential(w->stream);
    e->checked_steps = e->steps, e->checked_time = w->t;
    EACH_INSTANCE(site, instance, 0, EVENTS) {
        if (pick >= (passed += larger(0, model_value(w, 1, site, instance)))) continue;
        w->events++;
        carry_out(w, 1, site, instance);
        if (w->careful) check_counts(w, 1, site);
        return;
    }
}

/* Takes the solution in e->nodes as far as it holds, and does what then falls due. */
LOCAL void accept_step(Equations *e, double size) {
    Workspace *w = &e->w;
    int has_event = !MEAN_FIELD && e->nodes[NODES - 1][UNKNOWNS - 1] >= e->hazard_left;
    double end = has_event ? crossing(e, UNKNOWNS - 1, e->hazard_left, e->to) : e->to;
    double turn = TRIGGERS ? first_trigger(e, end) : INFINITY,
           slack = 100 * w->job->tolerance * size / (e->to - e->from);
    if (turn < end) end = turn, has_event = 0;
    while (next_record_time(w, 0) < end) load_within_step(e, next_record_time(w, 0)), record(w, 0);
    if (LAGS && end > e->from) remember(e, end);
    load_within_step(e, end);
    check_signs(e, end);
    if (!w->active) return;
    for (int i = 0; i < FLOWING; i++) e->y[i] = w->x[slot_of(e, i)];
    if (!MEAN_FIELD) e->hazard_left = fmax(e->hazard_left - e->y_end[UNKNOWNS - 1], 0);
    e->has_jumped = 0, e->from = end, e->to = INFINITY;
    if (LAGS) recall_lags(e);
    if (EVENTS && end < w->stop) check_sites(w, slack);
    if (has_event) fire_one(e);
    if (end >= w->stop && !has_event) return reach_stop(w, 1);
    if (TRIGGERS && (has_event || turn == end)) react(w, 1);
    if (has_event || turn == end) solver_resume(w, 0);
    if (end >= w->stop) reach_stop(w, 1);
}

LOCAL void explicit_step(Equations *e, double size) {
    Workspace *w = &e->w;
    double span = e->span, stiffness;
    if (!e->knows_slope || LAGS) slopes(e, e->from, e->y, e->stage[0]);
    /* Only the part up to the next event will be used. */
    if (!MEAN_FIELD) span = fmin(span, (2 * e->hazard_left + 0.1) / e->stage[0][UNKNOWNS - 1]);
    e->to = end_of_step(e, span);
    double h = e->to - e->from, error = try_step(e, &stiffness);
    double factor = error > 0 ? fmin(fmax(0.9 * pow(error, -0.2), 0.1), 5) : error == 0 ? 5 : 0.1;
    e->knows_slope = 1;
    e->span = error <= 1 && h < e->span ? fmax(e->span, h * factor) : h * factor;
    if (!(error <= 1)) {
        /* A jump in the slopes can be closed in on, but never resolved: an instant across it is let pass. */
        w->t = e->from;
        if (h > 4 * instant(w, e->from)) return;
        if (error != error || ++e->forced_steps > MOST_FORCED_STEPS) return give_up(e);
    } else if (h > 0x1p10 * instant(w, e->from)) {
        e->forced_steps = 0;
    }
    e->stiff_signs = stiffness > 1 ? e->stiff_signs + 4 : e->stiff_signs - (e->stiff_signs > 0);
    /* Handing over costs a second or so, which is worth it only if very many steps are left. */
    e->is_stiff = MEAN_FIELD && e->stiff_signs > 4 * SIGNS_OF_STIFFNESS && w->end - e->to > 2e6 * e->span;
    fill_nodes(e);
    memcpy(e->stage[0], e->stage[6], sizeof e->stage[0]);
    e->request.restarted = 1;
    accept_step(e, size);
}

/* Asks the caller for a step; on the next call, takes it. */
LOCAL int stiff_step(Equations *e, double size) {
    biota_step *request = &e->request;
    if ((e->awaits_step ^= 1)) {
        e->to = end_of_step(e, 10 * e->span);
        *request = (biota_step){
            e->from, e->to, NAN, e->y, e->nodes[0], e->floor, request->restarted || e->has_jumped || LAGS};
        return 1;
    }
    if (!(request->reached > e->from)) return give_up(e), 0;
    e->span = request->reached < request->limit ? request->reached - e->from
                                                : fmax(e->span, request->limit - e->from);
    e->to = request->reached, e->steps += COST_OF_STIFF_STEP;
    request->restarted = 0;
    accept_step(e, size);
    return 0;
}

SOLVER int solver_advance(Workspace *w) {
    Equations *e = (Equations *)w;
    for (int steps = 1 + 4096 / (STEP_COST + CLASSES); steps > 0 && w->active; steps--) {
        if (!e->awaits_step) {
            if (w->t >= w->stop) return reach_stop(w, 1), 0;
            e->from = w->t, e->to = INFINITY;
            if (PROBES) load(e, e->from, e->y);
        }
        double size = set_floors(e);
        if (!e->is_stiff) explicit_step(e, MEAN_FIELD ? size : 1);
        else if (stiff_step(e, size)) return 1;
        if (++e->steps > w->job->max_events) fault_of_run(w, 1, BIOTA_EVENT_LIMIT);
        if (e->steps - e->checked_steps < STEPS_BETWEEN_CHECKS) continue;
        if (w->t - e->checked_time < 1e-5 * (w->end - w->t)) fault_of_run(w, 1, BIOTA_STEP_TOO_SMALL);
        e->checked_steps = e->steps, e->checked_time = w->t;
    }
    return 0;
}

#include "exports.h"

EXPORT biota_step *biota_requested_step(void *workspace) { return &((Equations *)workspace)->request; }

EXPORT void biota_slopes(void *workspace, double time, const double *state, double *into) {
    Equations *e = workspace;
    if (!e->w.active) e->to = INFINITY;
    slopes(e, time, state, into);
}

EXPORT void biota_jacobian(void *workspace, double time, const double *state, double *columns) {
    Equations *e = workspace;
    load(e, time, state);
    for (int j = 0; j < FLOWING; j++) {
        for (int slot = 0; slot < CLASSES; slot++)
            e->direction[slot] = slot == slot_of(e, j), e->flow[slot] = 0;
        model_totals(e->direction);
        model_tangents(&e->w, e->direction, e->flow);
        for (int i = 0; i < FLOWING; i++) *columns++ = e->flow[slot_of(e, i)];
    }
}

#endif
