#include "channel/crew.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <string.h>

#include "common/base/basics.h"

/* Waking a sleeping core takes as long as a good part of a job, so a thread stays awake for this long. It does not
 * yield meanwhile: on a busy machine that would give the core away for milliseconds. */
#define ALERT_SECONDS 200e-6

typedef struct {
    fl_crew *crew;
    pthread_t thread;
    sem_t go;
} hand;

struct fl_crew {
    void (*job)(void *user, int number);
    void *user;
    hand *hands;
    int count;
    bool dismissed;
    sem_t done;
};

static void await(sem_t *semaphore) {
    for (const double until = fl_wall_seconds() + ALERT_SECONDS; fl_wall_seconds() < until;)
        if (sem_trywait(semaphore) == 0)
            return;
    while (sem_wait(semaphore) != 0) /* a signal came */
        ;
}

static void *work(void *object) {
    hand *own = object;
    fl_crew *crew = own->crew;
    for (await(&own->go); !crew->dismissed; await(&own->go)) {
        crew->job(crew->user, (int)(own - crew->hands));
        sem_post(&crew->done);
    }
    return NULL;
}

static void dismiss(void *object) {
    fl_crew *crew = object;
    crew->dismissed = true;
    fl_crew_start(crew);
    for (int i = 0; i < crew->count; i++) {
        pthread_join(crew->hands[i].thread, NULL);
        sem_destroy(&crew->hands[i].go);
    }
    sem_destroy(&crew->done);
}

fl_crew *fl_crew_create(fl_arena *arena, int count, void (*job)(void *user, int number), void *user, fl_error *error) {
    hand *hands = FL_NEW(arena, hand, count);
    fl_crew *crew = fl_arena_object(arena, sizeof *crew, error);
    if (!crew)
        return NULL;
    *crew = (fl_crew){.job = job, .user = user, .hands = hands};
    sem_init(&crew->done, 0, 0);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = 0;
    while (crew->count < count && !failure) {
        hand *next = &hands[crew->count];
        next->crew = crew;
        sem_init(&next->go, 0, 0);
        failure = pthread_create(&next->thread, NULL, work, next);
        crew->count += !failure;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    fl_arena_defer(arena, dismiss, crew);
    if (failure)
        fl_error_set(error, FL_FAILED, "cannot start a thread: %s; use fewer --threads", strerror(failure));
    return !failure && fl_arena_ok(arena, error) ? crew : NULL;
}

void fl_crew_start(fl_crew *crew) {
    for (int i = 0; i < crew->count; i++)
        sem_post(&crew->hands[i].go);
}

void fl_crew_wait(fl_crew *crew) {
    for (int i = 0; i < crew->count; i++)
        await(&crew->done);
}
