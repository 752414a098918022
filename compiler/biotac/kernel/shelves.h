/* Choosing among any number of bounds in constant time (composition and rejection).
 *
 * Each bound is rounded up to the ceiling of a shelf, whose members are then all equally likely. The total
 * is worked out from whole counts of members, so it cannot drift. */
#ifndef BIOTA_SHELVES_H
#define BIOTA_SHELVES_H

#include <string.h>

#include "queue.h"

/* A shelf is the exponent of a double and this many of its leading bits. */
#ifndef SHELF_BITS
#define SHELF_BITS 2
#endif
enum { SHELF_SHIFT = 52 - SHELF_BITS, SHELVES = 2048 << SHELF_BITS, EDGES_AT_ONCE = 8 };

typedef struct {
    double sure; /* the share of the ceiling that the rate is sure to reach */
    int32_t site, instance;
} Member;

typedef struct {
    Member *members;
    int64_t count, capacity;
    double ceiling, inverse;
    int place; /* among the shelves in use */
} Shelf;

typedef struct {
    int32_t shelf, position; /* shelf 0 is for a bound of 0, and is never chosen */
} Seat;

typedef struct {
    int in_use, is_stale;
    double total;
    double edge[SHELVES + EDGES_AT_ONCE + 1];
    Shelf *used[SHELVES];
    int first_seat[EVENTS + 1];
    Seat seats[INSTANCES + 1];
    Shelf all[SHELVES];
} Shelves;

INLINE Seat *seat_of(Shelves *s, int site, int instance) { return &s->seats[s->first_seat[site] + instance]; }

LOCAL void clear_shelves(Shelves *s) {
    while (s->in_use) s->used[--s->in_use]->count = 0;
    memset(s->seats, 0, sizeof s->seats);
    s->is_stale = 1;
}

INLINE void unshelve(Shelves *s, Seat seat) {
    Shelf *shelf = &s->all[seat.shelf];
    Member last = shelf->members[seat.position] = shelf->members[--shelf->count];
    seat_of(s, last.site, last.instance)->position = seat.position;
    if (shelf->count == 0) (s->used[shelf->place] = s->used[--s->in_use])->place = shelf->place;
}

/* Files an instance under finite bounds. False if memory has run out. */
INLINE int shelve(Shelves *s, int site, int instance, double low, double high) {
    Seat *seat = seat_of(s, site, instance);
    int key = high > 0 ? (int)((as_word(larger(high, 0x1p-1000)) - 1) >> SHELF_SHIFT) + 1 : 0;
    Shelf *shelf = &s->all[key];
    if (key != seat->shelf) {
        if (key && !HAS_ROOM(shelf->members, shelf->count, shelf->capacity)) return 0;
        if (seat->shelf) unshelve(s, *seat);
        if (key && shelf->count == 0) {
            shelf->ceiling = as_real((word)key << SHELF_SHIFT), shelf->inverse = 1 / shelf->ceiling;
            s->used[shelf->place = s->in_use++] = shelf;
        }
        *seat = (Seat){key, key ? (int32_t)shelf->count++ : 0};
        s->is_stale = 1;
    }
    if (key) shelf->members[seat->position] = (Member){low * shelf->inverse, site, instance};
    return 1;
}

INLINE void total_shelves(Shelves *s) {
    double total = 0;
    for (int i = 0; i < s->in_use; i++)
        s->edge[i] = total, total += (double)s->used[i]->count * s->used[i]->ceiling;
    for (int i = 0; i <= EDGES_AT_ONCE; i++) s->edge[s->in_use + i] = INFINITY;
    s->total = total, s->is_stale = 0;
}

/* A member, and a uniform share of its ceiling: the candidate is an event if its rate is above that. */
typedef struct {
    Member member;
    double share, ceiling;
} Proposal;

INLINE Proposal propose(const Shelves *s, double u) {
    double pick = u * s->total;
    int64_t place = 0;
    for (int block = 1; block < s->in_use; block += EDGES_AT_ONCE)
        for (int i = 0; i < EDGES_AT_ONCE; i++) place += pick >= s->edge[block + i];
    const Shelf *shelf = s->used[place];
    double position = (pick - s->edge[place]) * shelf->inverse;
    /* Rounding may carry the position past the end. The share is then at least 1, which is no event. */
    int64_t index = (int64_t)position < shelf->count ? (int64_t)position : shelf->count - 1;
    return (Proposal){shelf->members[index], position - (double)index, shelf->ceiling};
}

#endif
