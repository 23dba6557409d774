#include "common/base/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Runs between fork and exec. */
static void become(const fl_child_config *config, pid_t parent) {
    const int output = config->output >= 0 ? config->output : open("/dev/null", O_WRONLY | O_CLOEXEC);
    bool ready =
        prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && output >= 0 && dup2(output, STDOUT_FILENO) >= 0;
    for (int i = 0; i < 2; i++)
        ready = ready && (!config->inherited[i] || fcntl(config->inherited[i], F_SETFD, 0) == 0);
    if (ready)
        execvp(config->arguments[0], (char *const *)config->arguments);
    _exit(FL_CHILD_NOT_STARTED);
}

bool fl_child_start(fl_child *child, const fl_child_config *config, fl_error *error) {
    const pid_t parent = getpid(), pid = fork();
    if (pid == 0)
        become(config, parent);
    *child = (fl_child){.pid = pid < 0 ? 0 : pid};
    return pid > 0 || fl_fail(error, "cannot start %s: %s", config->arguments[0], strerror(errno));
}

bool fl_child_poll(fl_child *child, bool wait) {
    while (child->pid) {
        const pid_t ended = waitpid(child->pid, &child->status, wait ? 0 : WNOHANG);
        if (ended == 0)
            return false;
        if (ended > 0 || errno != EINTR)
            child->pid = 0;
    }
    return true;
}

void fl_child_signal(const fl_child *child, int signal) {
    if (child->pid)
        kill(child->pid, signal);
}

bool fl_child_succeeded(const fl_child *child, const char *name, fl_error *error) {
    if (WIFSIGNALED(child->status))
        return fl_fail(error, "%s was killed by signal %d (%s)", name, WTERMSIG(child->status),
                       strsignal(WTERMSIG(child->status)));
    if (WEXITSTATUS(child->status) == FL_CHILD_NOT_STARTED)
        return fl_fail(error, "%s could not be started; is it installed?", name);
    return WEXITSTATUS(child->status) == 0 ||
           fl_fail(error, "%s failed with exit status %d", name, WEXITSTATUS(child->status));
}
