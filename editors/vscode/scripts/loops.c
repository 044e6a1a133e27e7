void clear(int *a, int n) {
    for (unsigned char i = 0; i < n; i++)
        a[i] = 0;
}

void sift_up(int *heap, int n) {
    for (int i = n; i > 1; i /= 2)
        order(&heap[i / 2], &heap[i]);
}

void bubble_sort(int *a, int n) {
    for (int i = 0; i < n - 1; i++)
        for (int j = 0; j < n - 1 - i; j++)
            order(&a[j], &a[j + 1]);
}
