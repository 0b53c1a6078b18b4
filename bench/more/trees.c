/* Keeps an AVL tree and merge-sorts a linked list: recursion and pointer chasing. */
#include "../workloads/rt.h"

enum { COUNT = 20000 };
typedef struct Node {
    struct Node *child[2], *next;
    int key, height;
} Node;

static Node pool[COUNT];

static int height(const Node *node) { return node ? node->height : 0; }

static Node *measured(Node *node) {
    int left = height(node->child[0]), right = height(node->child[1]);
    node->height = 1 + (left > right ? left : right);
    return node;
}

static Node *lift(Node *node, int side) {
    Node *child = node->child[side];
    node->child[side] = child->child[!side];
    child->child[!side] = measured(node);
    return measured(child);
}

static Node *insert(Node *node, Node *leaf) {
    if (!node) return leaf;
    int side = leaf->key > node->key;
    Node *child = node->child[side] = insert(node->child[side], leaf);
    if (height(child) - height(node->child[!side]) < 2) return measured(node);
    if (height(child->child[!side]) > height(child->child[side])) node->child[side] = lift(child, !side);
    return lift(node, side);
}

static u64 walk(const Node *node, u64 hash) {
    return node ? walk(node->child[1], mix(walk(node->child[0], hash), node->key + node->height)) : hash;
}

static Node *sorted(Node *list, int count) {
    if (count == 1) return list->next = 0, list;
    Node *middle = list, *merged, **tail = &merged;
    for (int i = 0; i < count / 2; i++) middle = middle->next;
    Node *a = sorted(list, count / 2), *b = sorted(middle, count - count / 2);
    while (a && b) {
        Node **least = b->key < a->key ? &b : &a;
        *tail = *least, tail = &(*least)->next, *least = *tail;
    }
    *tail = a ? a : b;
    return merged;
}

static void run(u64 rounds) {
    u64 hash = 0;
    while (rounds--) {
        Node *root = 0;
        for (int i = 0; i < COUNT; i++) {
            pool[i] = (Node){{0, 0}, pool + i + 1, (int)(next_random() % 100000) - 50000, 1};
            root = insert(root, pool + i);
        }
        hash = walk(root, hash);
        for (Node *node = sorted(pool, COUNT); node; node = node->next) hash = mix(hash, node - pool);
    }
    report("trees", hash);
}
