package dev.ringwise.placement.support;

/** A binary heap of nodes, nearest first, whose distances may fall while they are in it. */
final class NodeHeap {
  private final long[] distance;

  /** The heap starts at index 1, so that a place of 0 means absent. */
  private final int[] heap;

  private final int[] place;
  private int size;

  NodeHeap(long[] distance) {
    this.distance = distance;
    heap = new int[distance.length + 1];
    place = new int[distance.length];
  }

  boolean isEmpty() {
    return size == 0;
  }

  /** Adds a node, or takes note that its distance fell. */
  void offer(int node) {
    int at = place[node] == 0 ? ++size : place[node];
    for (; at > 1 && distance[heap[at / 2]] > distance[node]; at /= 2) {
      put(heap[at / 2], at);
    }
    put(node, at);
  }

  int poll() {
    int nearest = heap[1];
    int last = heap[size--];
    int at = 1;
    for (int child = 2; child <= size; at = child, child *= 2) {
      if (child < size && distance[heap[child + 1]] < distance[heap[child]]) {
        child++;
      }
      if (distance[heap[child]] >= distance[last]) {
        break;
      }
      put(heap[child], at);
    }
    put(last, at);
    place[nearest] = 0;
    return nearest;
  }

  private void put(int node, int at) {
    heap[at] = node;
    place[node] = at;
  }
}
