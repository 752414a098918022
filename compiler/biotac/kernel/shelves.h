/* Choosing among any number of bounds in constant time (composition and
 * rejection).
 *
 * Each bound is rounded up to the ceiling of a shelf, whose members are then
 * all equally likely. The total is worked out from whole counts of members, so
 * it cannot drift. */
#ifndef BIOTA_SHELVES_H
#define BIOTA_SHELVES_H

#ifndef LANES
#define LANES 1
#endif
#include <string.h>

#include "queue.h"
#include "random.h"

/* A shelf is the exponent of a double and this many of its leading bits. */
enum {
  SHELF_BITS = 2,
  SHELF_SHIFT = 52 - SHELF_BITS,
  SHELVES = 2048 << SHELF_BITS
};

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
  int32_t shelf,
      position; /* shelf 0 is for a bound of 0, and is never chosen */
} Seat;

/* A candidate, and a uniform share of its ceiling: it is an event if its rate
 * is above that. */
typedef struct {
  const Member *member;
  double share, ceiling;
  double wait; /* a uniform, for the clock */
} Proposal;

enum { AHEAD = 16 };

typedef struct {
  int in_use, is_stale, proposed;
  Proposal proposals[AHEAD];
  double total;
  double edge[SHELVES];
  Shelf *used[SHELVES];
  int first_seat[EVENTS + 1];
  Seat seats[INSTANCES + 1];
  Shelf all[SHELVES];
} Shelves;

INLINE Seat *seat_of(Shelves *s, int site, int instance) {
  return &s->seats[s->first_seat[site] + instance];
}

LOCAL void clear_shelves(Shelves *s) {
  while (s->in_use)
    s->used[--s->in_use]->count = 0;
  memset(s->seats, 0, sizeof s->seats);
  s->is_stale = 1;
}

INLINE void unshelve(Shelves *s, Seat seat) {
  Shelf *shelf = &s->all[seat.shelf];
  Member last = shelf->members[seat.position] = shelf->members[--shelf->count];
  seat_of(s, last.site, last.instance)->position = seat.position;
  if (shelf->count == 0)
    (s->used[shelf->place] = s->used[--s->in_use])->place = shelf->place;
}

/* Files an instance under finite bounds. False if memory has run out. */
INLINE int shelve(Shelves *s, int site, int instance, double low, double high) {
  Seat *seat = seat_of(s, site, instance);
  int key =
      high > 0
          ? (int)((as_word(larger(high, 0x1p-1000)) - 1) >> SHELF_SHIFT) + 1
          : 0;
  Shelf *shelf = &s->all[key];
  if (key != seat->shelf) {
    if (key && !HAS_ROOM(shelf->members, shelf->count, shelf->capacity))
      return 0;
    if (seat->shelf)
      unshelve(s, *seat);
    if (key && shelf->count == 0) {
      shelf->ceiling = as_real((word)key << SHELF_SHIFT),
      shelf->inverse = 1 / shelf->ceiling;
      s->used[shelf->place = s->in_use++] = shelf;
    }
    *seat = (Seat){key, key ? (int32_t)shelf->count++ : 0};
    s->is_stale = 1;
  }
  if (key)
    shelf->members[seat->position] =
        (Member){low * shelf->inverse, site, instance};
  return 1;
}

INLINE void total_shelves(Shelves *s) {
  double total = 0;
  for (int i = 0; i < s->in_use; i++)
    s->edge[i] = total,
    total += (double)s->used[i]->count * s->used[i]->ceiling;
  s->total = total, s->is_stale = s->proposed = 0;
}

/* Draws proposals ahead, in short loops with no branch to mispredict. Those
 * left over when the shelves change are dropped unseen, which biases nothing.
 */
INLINE void propose(Shelves *s, word *stream) {
  word own[4] = {stream[0], stream[1], stream[2], stream[3]};
  double picks[AHEAD];
  int64_t places[AHEAD] = {0};
  for (int n = 0; n < AHEAD; n++)
    picks[n] = uniform(own) * s->total, s->proposals[n].wait = uniform(own);
  for (int i = 0; i < 4; i++)
    stream[i] = own[i];
  for (int place = 1; place < s->in_use; place++)
    for (int n = 0; n < AHEAD; n++)
      places[n] += picks[n] >= s->edge[place];
  for (int n = 0; n < AHEAD; n++) {
    const Shelf *shelf = s->used[places[n]];
    double position = (picks[n] - s->edge[places[n]]) * shelf->inverse;
    /* Rounding may carry the position past the end. The share is then at least
     * 1, which is no event. */
    int64_t index =
        (int64_t)position < shelf->count ? (int64_t)position : shelf->count - 1;
    Proposal *proposal = &s->proposals[n];
    __builtin_prefetch(proposal->member = shelf->members + index);
    proposal->share = position - (double)index,
    proposal->ceiling = shelf->ceiling;
  }
  s->proposed = AHEAD;
}

#endif
