// Offers gz-transport on standard input and output, to transport.py.
//
// Not every Gazebo comes with Python bindings, and the C interface has no services and cuts a message at
// its first zero byte. A process of its own also keeps Gazebo's libraries apart from ROS's.
//
// A frame is a count of fields, then each field's length and bytes. Numbers are native 32-bit integers.

#include <google/protobuf/descriptor.pb.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <gz/msgs/Factory.hh>
#include <gz/transport/Node.hh>
#include <map>
#include <mutex>
#include <string>
#include <vector>

using Frame = std::vector<std::string>;

static FILE *output;

static bool Read(Frame &frame) {
  uint32_t size;
  if (fread(&size, sizeof size, 1, stdin) != 1) return false;
  frame.assign(size, "");
  for (auto &field : frame) {
    if (fread(&size, sizeof size, 1, stdin) != 1) return false;
    field.resize(size);
    if (fread(field.data(), 1, size, stdin) != size) return false;
  }
  return true;
}

static void Write(const Frame &frame) {
  static std::mutex mutex;
  std::lock_guard<std::mutex> lock(mutex);
  uint32_t size = frame.size();
  fwrite(&size, sizeof size, 1, output);
  for (const auto &field : frame) {
    size = field.size();
    fwrite(&size, sizeof size, 1, output);
    fwrite(field.data(), 1, size, output);
  }
  fflush(output);
}

// Adds the definition of a .proto file, after those of the files that it imports.
static void Describe(const google::protobuf::FileDescriptor *file, Frame &definitions) {
  for (int i = 0; i < file->dependency_count(); ++i) Describe(file->dependency(i), definitions);
  google::protobuf::FileDescriptorProto definition;
  file->CopyTo(&definition);
  definitions.push_back(definition.SerializeAsString());
}

int main() {
  output = fdopen(dup(STDOUT_FILENO), "w");
  dup2(STDERR_FILENO, STDOUT_FILENO);  // Gazebo's libraries print their complaints there
  gz::transport::Node node;
  std::map<std::string, gz::transport::Node::Publisher> publishers;

  for (Frame in; Read(in);) {
    const std::string &verb = in.at(0), &name = in.at(1);
    if (verb == "publish") {  // topic, type, message. Alone among the verbs, it has no answer.
      publishers.at(name).PublishRaw(in.at(3), in.at(2));
      continue;
    }
    Frame answer{"yes"};
    bool done = false;
    if (verb == "advertise") {  // topic, type
      done = bool(publishers[name] = node.Advertise(name, in.at(2)));
    } else if (verb == "subscribe") {  // topic, type, the most messages in a second or 0
      gz::transport::SubscribeOptions options;
      if (int rate = std::stoi(in.at(3))) options.SetMsgsPerSec(rate);
      auto pass_on = [name](const char *data, size_t size, const gz::transport::MessageInfo &) {
        Write({"message", name, std::string(data, size)});
      };
      done = node.SubscribeRaw(name, pass_on, in.at(2), options);
    } else if (verb == "request") {  // service, request's type, request, response's type, milliseconds
      bool result = false;
      answer.emplace_back();
      done = node.RequestRaw(name, in.at(3), in.at(2), in.at(4), std::stoi(in.at(5)), answer[1], result) && result;
    } else if (verb == "publishers") {  // topic
      std::vector<gz::transport::MessagePublisher> found, subscribers;
      done = node.TopicInfo(name, found, subscribers) && !found.empty();
    } else if (verb == "describe") {  // type
      const auto message = gz::msgs::Factory::New(name);
      if ((done = bool(message))) Describe(message->GetDescriptor()->file(), answer);
    }
    Write(done ? answer : Frame{"no"});
  }
  _exit(0);  // without waiting for gz-transport's threads
}
