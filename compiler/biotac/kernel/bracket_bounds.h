/* Bounds on every rate that hold while each count stays in a bracket around it
 * (Thanh and others, 2014). When a count leaves its bracket, only the sites
 * that read it are bounded again. */
#ifndef BIOTA_BRACKET_BOUNDS_H
#define BIOTA_BRACKET_BOUNDS_H

#include "shelves.h"
#include "windows.h"

#define BRACKET_SHARE 0.1

typedef struct {
    int32_t site, instance;
} Link;

/* Taking a site's range visits every slot that it reads, which also serves to
 * find and to pin those. */
typedef enum { READING, PINNING, COUNTING_LINKS, LINKING } Visit;

typedef struct {
    Workspace w;
    double product, threshold; /* the clock: see brackets.h */
    Visit visit;
    Link visitor;
    int escapes, is_starting, has_turned;
    Window window;
    int64_t timed_instances, wasted, used; /* candidates in this window */
    Link *links;
    int64_t first_link[SLOTS + 2];
    Link last_visitor[SLOTS];
    int escaped[SLOTS];
    Range bracket[SLOTS];
    Shelves shelves;
} Brackets;

#define WHOLE_LINE ((Range){-INFINITY, INFINITY})

COLD void visit_slot(Brackets *b, int slot) {
    if (b->visit == PINNING) {
        /* A narrower bracket leaves every other bound true. One that is yet to be
         * renewed is left alone. */
        if (b->bracket[slot].low > -INFINITY) b->bracket[slot] = point(b->w.x[slot]);
        return;
    }
    Link *last = &b->last_visitor[slot];
    if (last->site == b->visitor.site && last->instance == b->visitor.instance) return;
    *last = b->visitor;
    if (b->visit == COUNTING_LINKS) b->first_link[slot + 2]++;
    else b->links[b->first_link[slot + 1]++] = b->visitor;
}

SOLVER Range slot_range(Workspace *w, int slot) {
    Brackets *b = (Brackets *)w;
    if (RARELY(b->visit != READING)) visit_slot(b, slot);
    return b->bracket[slot];
}

SOLVER void solver_notice(Workspace *w, int slot) {
    Brackets *b = (Brackets *)w;
    if (RARELY(!(w->x[slot] >= b->bracket[slot].low && w->x[slot] <= b->bracket[slot].high)) &&
        b->bracket[slot].low > -INFINITY)
        b->bracket[b->escaped[b->escapes++] = slot] = WHOLE_LINE;
}

LOCAL __attribute__((noinline)) Range visit_site(Brackets *b, Visit visit, int site, int instance) {
    b->visit = visit;
    Range range = model_range(&b->w, site, instance);
    b->visit = READING;
    return range;
}

INLINE int is_event_site(int site) { return EVENTS && site < EVENTS; }
INLINE int is_watched(int site) { return site < EVENTS || site >= FIRST_LAG || has_trigger(site); }

LOCAL void visit_all(Brackets *b, Visit visit) {
    memset(b->last_visitor, -1, sizeof b->last_visitor);
    EACH_INSTANCE(site, instance, 0, FIRST_DELAY)
        b->visitor = (Link){site, instance}, visit_site(b, visit, site, instance);
}

/* What a site reads depends on the model alone, so this is done once. */
LOCAL int link_slots(Brackets *b) {
    for (int site = 0; site < FIRST_DELAY; site++) {
        const Site *about = model_sites() + site;
        if (is_event_site(site))
            b->shelves.first_seat[site + 1] = b->shelves.first_seat[site] + about->instances;
        b->timed_instances += about->timed ? about->instances : 0;
    }
    memset(b->first_link, 0, sizeof b->first_link);
    visit_all(b, COUNTING_LINKS);
    for (int slot = 0; slot < SLOTS; slot++) b->first_link[slot + 2] += b->first_link[slot + 1];
    b->links = malloc((size_t)(b->first_link[SLOTS + 1] + 1) * sizeof *b->links);
    if (b->links) visit_all(b, LINKING);
    return b->links != NULL;
}

/* A count above 0 keeps a bracket above 0, so that dividing by it stays
 * bounded. */
INLINE void open_bracket(Brackets *b, int slot) {
    double value = b->w.x[slot], reach = BRACKET_SHARE * fabs(value);
    if (b->first_link[slot] == b->first_link[slot + 1]) b->bracket[slot] = WHOLE_LINE;
    else if (!(fabs(value) < LARGEST_COUNT)) b->bracket[slot] = (Range){value > 0 ? value : -0x1p1023, value};
    else if (value < 1) b->bracket[slot] = (Range){value - reach, value + reach};
    else
        reach = (double)(int64_t)(reach + 1.5),
        b->bracket[slot] = (Range){larger(value - reach, 1), value + reach};
}

INLINE int is_usable(const Brackets *b, int site, Range range) {
    if (!is_event_site(site)) return site < FIRST_LAG && !is_undecided(range);
    int is_probed = TIMED && model_sites()[site].timed && is_probed_enough(&b->w, 0, &b->window);
    return range.high < INFINITY && (range.low >= 0 || (is_probed && range.low > -INFINITY));
}

/* Pins what the site reads, and then halves the window, until its range is of
 * use. */
LOCAL Range tighten(Brackets *b, int site, int instance) {
    Workspace *w = &b->w;
    Range range = visit_site(b, PINNING, site, instance);
    double value = model_value(w, 1, site, instance);
    if (is_event_site(site) && !is_rate(value)) {
        fault(w, 1, BIOTA_BAD_RATE, site, instance, -1, value);
        return point(0);
    }
    while (TIMED && model_sites()[site].timed && !is_point_window(w, 0)) {
        if (is_usable(b, site, range)) return range;
        halve_window(w, 0, &b->window);
        range = visit_site(b, READING, site, instance);
    }
    return (Range){value, value};
}

LOCAL void file_bound(Brackets *b, int site, int instance, Range range) {
    Workspace *w = &b->w;
    if (is_event_site(site)) {
        if (!shelve(&b->shelves, site, instance, range.low, range.high)) fault_of_run(w, 1, BIOTA_NO_MEMORY);
    } else if (TRIGGERS && site < FIRST_LAG) {
        b->has_turned |= surely(range) != is_true(w->x[model_sites()[site].slot + instance]);
    } else if (LAGS) {
        queue_lag(w, 1, site, instance);
    }
}

INLINE void bound_site(Brackets *b, int site, int instance) {
    Range range = visit_site(b, READING, site, instance);
    file_bound(b, site, instance, RARELY(!is_usable(b, site, range)) ? tighten(b, site, instance) : range);
}

LOCAL void bound_all(Brackets *b, int only_timed) {
    for (int site = 0; site < FIRST_DELAY; site++) {
        if (!is_watched(site) || (only_timed && !model_sites()[site].timed)) continue;
        for (int instance = 0; instance < model_sites()[site].instances; instance++)
            bound_site(b, site, instance);
    }
    b->wasted = b->used = 0;
}

/* Follows up every escape, and the triggers that those turn, until all bounds
 * hold again. */
LOCAL __attribute__((noinline)) void restore_bounds(Brackets *b) {
    while ((b->escapes || b->has_turned) && b->w.active) {
        int escapes = b->escapes;
        b->escapes = 0;
        for (int i = 0; i < escapes; i++) open_bracket(b, b->escaped[i]);
        /* A trigger may mend a state in which some rate is unsound, so triggers are
         * heard first. */
        for (int of_events = !TRIGGERS; of_events <= 1; of_events++) {
            for (int i = 0; i < escapes; i++)
                for (int64_t at = b->first_link[b->escaped[i]]; at < b->first_link[b->escaped[i] + 1]; at++)
                    if (!TRIGGERS || of_events == (b->links[at].site < EVENTS))
                        bound_site(b, b->links[at].site, b->links[at].instance);
            if (!TRIGGERS || !b->has_turned) continue;
            for (int i = 0; i < escapes; i++) b->bracket[b->escaped[i]] = WHOLE_LINE;
            b->escapes = escapes, b->has_turned = 0;
            react(&b->w, 1);
            break;
        }
    }
}

#endif
