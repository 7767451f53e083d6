// MPI's calls for messages from one rank to another.

#include "process.hpp"

using namespace virtual_cluster;

namespace {

Network& network() { return runtime().network; }
Request& request_of(MPI_Request handle) { return *reinterpret_cast<Request*>(handle); }
MPI_Request new_handle(const Request& request) { return reinterpret_cast<MPI_Request>(new Request(request)); }

Request start_send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return {.done_at = communicator(comm).send(data, bytes_of(count, type), to, tag)};
}

Request describe_receive(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm) {
  return {data, bytes_of(count, type), communicator(comm).envelope_from(from, tag)};
}

void set_status(MPI_Status* status, const MPI_Status& value) {
  if (status != MPI_STATUS_IGNORE) *status = value;
}

MPI_Status* status_at(MPI_Status* statuses, int index) {
  return statuses == MPI_STATUSES_IGNORE ? MPI_STATUS_IGNORE : statuses + index;
}

void complete(MPI_Request& handle, MPI_Status* status) {
  set_status(status, request_of(handle).status);
  if (!request_of(handle).is_persistent) delete &request_of(std::exchange(handle, MPI_REQUEST_NULL));
}

void wait_and_complete(MPI_Request& handle, MPI_Status* status) {
  if (handle == MPI_REQUEST_NULL) return;
  network().wait(request_of(handle));
  complete(handle, status);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names
int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  const Call call(__func__);
  network().wait(start_send(data, count, type, to, tag, comm));
  return MPI_SUCCESS;
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* handle) {
  const Call call(__func__);
  *handle = new_handle(start_send(data, count, type, to, tag, comm));
  return MPI_SUCCESS;
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status* status) {
  const Call call(__func__);
  Request request = describe_receive(data, count, type, from, tag, comm);
  network().post_receive(request);
  network().wait(request);
  set_status(status, request.status);
  return MPI_SUCCESS;
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* handle) {
  const Call call(__func__);
  *handle = new_handle(describe_receive(data, count, type, from, tag, comm));
  network().post_receive(request_of(*handle));
  return MPI_SUCCESS;
}

int MPI_Recv_init(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request* handle) {
  const Call call(__func__);
  *handle = new_handle(describe_receive(data, count, type, from, tag, comm));
  request_of(*handle).is_persistent = true;
  return MPI_SUCCESS;
}

int MPI_Start(MPI_Request* handle) {
  const Call call(__func__);
  network().post_receive(request_of(*handle));
  return MPI_SUCCESS;
}

int MPI_Cancel(MPI_Request* handle) {
  const Call call(__func__);
  network().cancel(request_of(*handle));
  return MPI_SUCCESS;
}

int MPI_Request_free(MPI_Request* handle) {
  const Request* request = &request_of(std::exchange(*handle, MPI_REQUEST_NULL));
  if (request->done_at < never) delete request;  // a receive that is still posted must go on
  return MPI_SUCCESS;
}

int MPI_Wait(MPI_Request* handle, MPI_Status* status) {
  const Call call(__func__);
  wait_and_complete(*handle, status);
  return MPI_SUCCESS;
}

int MPI_Waitall(int count, MPI_Request* handles, MPI_Status* statuses) {
  const Call call(__func__);
  for (int index = 0; index < count; ++index) wait_and_complete(handles[index], status_at(statuses, index));
  return MPI_SUCCESS;
}

int MPI_Test(MPI_Request* handle, int* is_done, MPI_Status* status) {
  const Call call(__func__);
  *is_done = 1;
  if (*handle == MPI_REQUEST_NULL) return MPI_SUCCESS;
  if (!network().is_done(request_of(*handle))) network().poll();
  *is_done = network().is_done(request_of(*handle));
  if (*is_done != 0) complete(*handle, status);
  return MPI_SUCCESS;
}

int MPI_Testsome(int count, MPI_Request* handles, int* done, int* indices, MPI_Status* statuses) {
  const Call call(__func__);
  network().poll();
  *done = 0;
  for (int index = 0; index < count; ++index) {
    if (handles[index] == MPI_REQUEST_NULL || !network().is_done(request_of(handles[index]))) continue;
    complete(handles[index], status_at(statuses, *done));
    indices[(*done)++] = index;
  }
  return MPI_SUCCESS;
}

int MPI_Iprobe(int from, int tag, MPI_Comm comm, int* has_arrived, MPI_Status* status) {
  const Call call(__func__);
  network().poll();
  const Message* message = network().probe(communicator(comm).envelope_from(from, tag));
  *has_arrived = message != nullptr;
  if (message != nullptr) set_status(status, status_of(*message));
  return MPI_SUCCESS;
}

int MPI_Get_count(const MPI_Status* status, MPI_Datatype type, int* count) {
  const std::size_t stride = bytes_of(2, type) - bytes_of(1, type);
  *count = static_cast<int>((status->_ucount + stride - 1) / stride);
  return MPI_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
