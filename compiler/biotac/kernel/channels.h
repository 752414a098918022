/* A channel is one instance of an event, or all of an event's instances, chosen as a group and then singly.
 */
#ifndef BIOTA_CHANNELS_H
#define BIOTA_CHANNELS_H

#include "effects.h"

typedef struct {
    real edge[CHANNELS + 1];   /* channel i owns the picks from edge[i] up to edge[i + 1] */
    real factor[CHANNELS + 1]; /* what the rates of a group's members share */
    real lowest;               /* of the rates that are not proved to be at least 0 */
} Rates;

#define HOT static inline __attribute__((always_inline, unused))
HOT void model_rates(Workspace *w, Rates *rates);
HOT void model_fire(Workspace *w, mask go, const Rates *rates, real pick);
MODEL Range model_bound(Workspace *w, real *lowest); /* the total rate over w->window */
MODEL int model_channel_event(int channel);

INLINE real total_rate(const Rates *rates) { return rates->edge[CHANNELS]; }

INLINE void clear_rates(Rates *rates) { rates->edge[0] = rates->lowest = splat(0); }

INLINE void set_rate(Rates *rates, int channel, real rate) {
    rates->edge[channel + 1] = channel ? rates->edge[channel] + rate : rate;
}

INLINE void set_unproved_rate(Rates *rates, int channel, real rate) {
    set_rate(rates, channel, rate);
    rates->lowest = smaller(rates->lowest, rate);
}

INLINE void add_bound(Range *total, real *lowest, Range rate) {
    *total = (Range){total->low + rate.low, total->high + rate.high};
    *lowest = smaller(*lowest, rate.low);
}

/* Takes from `waiting` the lanes whose pick is below the edge. */
INLINE mask claim(mask *waiting, real pick, real edge) {
    mask claimed = *waiting & real_less(pick, edge);
    *waiting ^= claimed;
    return claimed;
}

COLD mask has_sound_rates(Workspace *w) {
    mask sound = ALL_LANES;
    EACH_INSTANCE(site, instance, 0, EVENTS) sound &= is_rate(model_value(w, ALL_LANES, site, instance));
    return sound;
}

INLINE mask are_sound(Workspace *w, const Rates *rates) {
    mask sound = real_less(total_rate(rates), splat(INFINITY)) & real_at_least(rates->lowest, splat(0));
    return RARELY(w->careful) ? sound & has_sound_rates(w) : sound;
}

INLINE void reject_unsound(Workspace *w, mask unsound) {
    if (RARELY(any(unsound))) fault_in_rates(w, unsound);
}

/* Which event each lane's pick falls on, in the state as it stands. */
COLD real picked_event(Workspace *w, Rates *rates, real pick) {
    model_rates(w, rates);
    real event = splat(-1);
    for (int i = CHANNELS - 1; i >= 0; i--)
        event = choose(real_less(pick, rates->edge[i + 1]), splat(model_channel_event(i)), event);
    return event;
}

INLINE void fire(Workspace *w, mask go, const Rates *rates, real pick, Rates *spare) {
    int careful = w->careful;
    real event = RARELY(careful) ? picked_event(w, spare, pick) : pick;
    w->events = add_where(go, w->events, splat(1));
    model_fire(w, go, rates, pick);
    if (RARELY(careful)) check_counts(w, go, event);
}

#endif
