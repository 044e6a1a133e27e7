/* What `instrument` puts into a program, for a run from `main`. entries.c has the definitions. */
struct lb_loop {
    int id, running;
    unsigned long long count;
};
int lb_begin(struct lb_loop *, int id);
int lb_enter(struct lb_loop *);
int lb_jump_in(struct lb_loop *);
int lb_iterate(struct lb_loop *);
void lb_leave(struct lb_loop *);
void lb_return(struct lb_loop *);
int lb_begin_call(int id, int may_recurse);
void lb_end_call(int *id);
void *lb_mark(void *buffer);
void lb_burn(void);
