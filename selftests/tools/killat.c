// SPDX-License-Identifier: GPL-2.0
/*
 * killat N COMMAND...: kills the command just before its Nth system call that changes a
 * device-mapper device, a disk or a record. Exits with 137 then, and else as the command did.
 */
#define _GNU_SOURCE
#include <err.h>
#include <linux/dm-ioctl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static bool is_change(const struct __ptrace_syscall_info *call)
{
	if (call->op != PTRACE_SYSCALL_INFO_ENTRY)
		return false;
	if (call->entry.nr != SYS_ioctl)
		return call->entry.nr == SYS_pwrite64 || call->entry.nr == SYS_rename ||
		       call->entry.nr == SYS_unlink;
	switch ((unsigned int)call->entry.args[1]) {
	case DM_DEV_CREATE:
	case DM_DEV_REMOVE:
	case DM_DEV_SUSPEND:
	case DM_TABLE_LOAD:
	case DM_TABLE_CLEAR:
	case DM_TARGET_MSG:
		return true;
	default:
		return false;
	}
}

static pid_t start_traced(char **command)
{
	pid_t child = fork();

	if (child < 0)
		err(2, "fork");
	if (!child) {
		ptrace(PTRACE_TRACEME, 0, 0, 0);
		execvp(command[0], command);
		err(127, "%s", command[0]);
	}
	if (waitpid(child, NULL, 0) < 0 ||
	    ptrace(PTRACE_SETOPTIONS, child, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL))
		err(2, "cannot trace %s", command[0]);
	return child;
}

int main(int argc, char **argv)
{
	int status, pending = 0;
	pid_t child;
	long left;

	if (argc < 3)
		errx(2, "usage: killat N COMMAND...");
	left = strtol(argv[1], NULL, 10);
	child = start_traced(argv + 2);
	for (;;) {
		struct __ptrace_syscall_info call;

		ptrace(PTRACE_SYSCALL, child, 0, pending);
		if (waitpid(child, &status, 0) < 0)
			err(2, "wait");
		if (!WIFSTOPPED(status))
			return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
		pending = WSTOPSIG(status) == (SIGTRAP | 0x80) ? 0 : WSTOPSIG(status);
		if (!pending && ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(call), &call) > 0 &&
		    is_change(&call) && !--left)
			kill(child, SIGKILL);
	}
}
