#include "common/base/interrupt.h"

#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "common/base/log.h"

enum { GRACE_MS = 400, LOOK_MS = 20, STACK_BYTES = 1 << 20 };

static atomic_int latest;
static bool watching;
static sem_t signalled;

static struct {
    pthread_once_t started;
    pthread_mutex_t lock; /* over the next two, and held for good once a rescue begins */
    fl_rescuer *rescue;
    void *user;
} guard = {.started = PTHREAD_ONCE_INIT, .lock = PTHREAD_MUTEX_INITIALIZER};

static void on_signal(int number) {
    latest = number;
    sem_post(&signalled);
}

void fl_interrupt_watch(void) {
    if (watching)
        return;
    watching = true;
    sem_init(&signalled, 0, 0);
    const struct sigaction action = {.sa_handler = on_signal};
    struct sigaction hang_up;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGXCPU, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
}

bool fl_interrupted(void) {
    return latest != 0;
}

int fl_interrupt_signal(void) {
    return latest;
}

static void *stand_guard(void *unused) {
    (void)unused;
    while (sem_wait(&signalled) != 0)
        ;
    for (poll(NULL, 0, GRACE_MS);; poll(NULL, 0, LOOK_MS)) {
        pthread_mutex_lock(&guard.lock);
        if (guard.rescue) {
            const int status = guard.rescue(guard.user);
            fflush(stdout);
            _exit(status);
        }
        pthread_mutex_unlock(&guard.lock);
    }
    return NULL;
}

/* If the thread cannot be had, a signal takes effect when the computation is over. */
static void start_guard(void) {
    pthread_t thread;
    pthread_attr_t attributes;
    sigset_t all, before;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_create(&thread, &attributes, stand_guard, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}

void fl_interrupt_guard(fl_rescuer *rescue, void *user) {
    if (!watching)
        return;
    if (rescue)
        pthread_once(&guard.started, start_guard);
    pthread_mutex_lock(&guard.lock);
    guard.rescue = rescue;
    guard.user = user;
    pthread_mutex_unlock(&guard.lock);
}

void fl_interrupt_unguard(void) {
    fl_interrupt_guard(NULL, NULL);
}

int fl_give_up(void *message) {
    fl_error error;
    fl_error_set(&error, FL_FAILED, "%s", (const char *)message);
    return fl_log_error(&error);
}
