static population spop2_init(char *codes, char stochastic) {
    population pop = allocate(sizeof *pop);
    (void)stochastic;
    pop->nkey = strlen(codes);
    pop->numpars = allocate(pop->nkey * sizeof *pop->numpars);
    pop->arbiters = allocate(pop->nkey * sizeof *pop->arbiters);
    for (size_t i = 0; i < pop->nkey; i++) pop->arbiters[i] = allocate(sizeof **pop->arbiters);
    return pop;
}

/* Empties a population, and returns the list of its former classes. */
static member detach(population pop) {
    member list = pop->members;
    free(pop->buckets);
    pop->buckets = NULL;
    pop->members = pop->last = NULL;
    pop->count = pop->bucket_count = 0;
    return list;
}

static void spop2_empty(population *pop) {
    for (member each = detach(*pop), next; each; each = next) {
        next = each->hh.next;
        free(each);
    }
}

static void spop2_free(population *pop) {
    spop2_empty(pop);
    for (size_t i = 0; i < (*pop)->nkey; i++) free((*pop)->arbiters[i]);
    free((*pop)->arbiters);
    free((*pop)->numpars);
    free(*pop);
    *pop = NULL;
}

static member *bucket_of(population pop, const number *key) {
    uint64_t hash = 0, bits;
    for (size_t i = 0; i < pop->nkey; i++) {
        memcpy(&bits, &key[i].d, sizeof bits);
        hash = (hash ^ bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 29;
    }
    return &pop->buckets[hash & (pop->bucket_count - 1)];
}

static void enter_in_bucket(population pop, member entry) {
    member *bucket = bucket_of(pop, entry->key);
    entry->hh.same_bucket = *bucket;
    *bucket = entry;
}

static void spop2_add(population pop, number *key, number amount) {
    const size_t key_bytes = pop->nkey * sizeof *key;
    member entry;
    if (amount.d == 0) return;
    if (pop->count == pop->bucket_count) {
        free(pop->buckets);
        pop->bucket_count = pop->count ? 4 * pop->count : 16;
        pop->buckets = allocate(pop->bucket_count * sizeof *pop->buckets);
        for (entry = pop->members; entry; entry = entry->hh.next) enter_in_bucket(pop, entry);
    }
    entry = *bucket_of(pop, key);
    while (entry && memcmp(entry->key, key, key_bytes)) entry = entry->hh.same_bucket;
    if (!entry) {
        entry = allocate(sizeof *entry + key_bytes);
        memcpy(entry->key, key, key_bytes);
        enter_in_bucket(pop, entry);
        *(pop->last ? &pop->last->hh.next : &pop->members) = entry;
        pop->last = entry;
        pop->count++;
    }
    entry->num.d += amount.d;
}

/* Applies process i to one class. Those who stay rejoin `pop`; returns those who complete. */
static number step_class(population pop, size_t i, member each, hazpar rule) {
    const arbiter law = pop->arbiters[i];
    number *counter = &each->key[i], before = *counter, left = each->num, part;
    if (!rule.stay) {
        *counter = law->fun_step(before, 0, rule.k);
        pop->fun_update(law->fun_calc(NULL, 0, *counter, rule.k, rule.theta, each->key), &left, &part);
        spop2_add(pop, each->key, left);
        return part;
    }
    for (unsigned length = 0; left.d > 0; length++) {
        counter->d = rule.k.i ? law->fun_step(before, length, rule.k).d : 1;
        if (counter->d >= 1) break;
        pop->fun_update(law->fun_calc(NULL, length, *counter, rule.k, rule.theta, each->key), &left, &part);
        spop2_add(pop, each->key, part);
    }
    return left;
}

static void spop2_step(population pop, double *values, number *left, number *completed, population *pools) {
    for (size_t i = 0; i < pop->nkey; values += pop->numpars[i++]) {
        const arbiter law = pop->arbiters[i];
        hazpar rule = law->fun_pars(values[0], values[1]);
        completed[i].d = 0;
        for (member each = detach(pop), next; each; each = next) {
            number finished;
            double own[2] = {0, 0};
            if (law->fun_q_par) {
                law->fun_q_par(each->key, each->num, own);
                rule = law->fun_pars(own[0], own[1]);
            }
            finished = step_class(pop, i, each, rule);
            completed[i].d += finished.d;
            spop2_add(pools[i], each->key, finished);
            next = each->hh.next;
            free(each);
        }
    }
    left->d = total(pop);
}

/* Counters are snapped before they get here. */
static void spop2_set_eps(double step) {
    (void)step;
}
