#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The name lint finds a tag or a shared function that is defined twice, and nothing else.
. selftests/assert.sh

checker=$PWD/selftests/lint/names.py
folder=$(mktemp -d)
defer rm -rf "$folder"
cd "$folder"
mkdir one two

cat >one/a.c <<'END'
static const char *pattern = "folder/*";

struct twice {
};

struct once {
};

char *shared(int first,
	     int second)
{
}

static void private(void)
{
}

int declared(void)
{
}
/* The end. */
END
cat >two/b.h <<'END'
/* struct once { */
struct once;
int declared(void);

enum twice {
};

static inline int shared(void)
{
}

static inline void private(void)
{
}
END

"$checker" one/a.c
assert_fails "$checker" one/a.c two/b.h
assert_eq "$output" "the tag twice is defined in one/a.c and two/b.h
shared() is defined in one/a.c and two/b.h" "the report"
